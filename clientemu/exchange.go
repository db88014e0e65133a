package clientemu

// An exchange happens twice: in the model, and on a real socket. The scheduler
// says when the request reaches the server, and only then is it written. The
// response is read as fast as it comes, and its bytes are counted and fed to the
// scheduler. The browser is told when the last segment would have arrived.
// That is modelled timing; measured.go says how measured timing differs.

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"golang.org/x/net/http2"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// exchange is a request and its response. Its request, header and room do not
// change; the rest is touched only inside the loop.
type exchange struct {
	conn    *conn
	request request.Request
	header  http.Header
	room    shaping.Signal // raised when more of the response may be read

	fetch     *browser.Fetch
	stream    shaping.Stream
	backdater shaping.Backdater
	interim   interim
	response  browser.Response
	head      unit.Bytes // the size of the response's head on the link, with any 103 before it
	length    unit.Bytes // of the body, as its head says; negative if unknown
	tellFrom  unit.Bytes // the browser is next told of progress when so much of the body has arrived
	abandon   func()     // stops an h2 stream

	start          time.Duration // when the browser sent it
	requestArrived time.Duration // when, in the model, the server takes the request
	writable       time.Duration // the earliest that it could really have been written

	// With measured timing, as it ended:
	onTheirWay unit.Bytes    // sent across the link, and not yet read
	queued     time.Duration // behind other connections

	written  bool // the request has been given to a socket
	begun    bool // the response's head has been read, or the request has failed
	headTold bool // the browser has been given it
	complete bool // the whole response has been read
	ending   bool // the time at which it ends has been set
	gone     bool // it has ended
}

// at calls f with that time, at that time, unless x has ended by then.
func (x *exchange) at(at time.Duration, f func(at time.Duration)) {
	x.conn.client.replay.loop.At(at, func() {
		if !x.gone {
			f(at)
		}
	})
}

// stamped gives the request's header, and notes how late it is being written.
func (x *exchange) stamped() http.Header {
	if x.conn.path.Measured {
		return x.header
	}
	now := x.conn.client.replay.Clock.Since()
	x.backdater.Late = now - x.requestArrived
	x.noteLag(now - x.writable)
	if !x.conn.path.Stamped {
		return x.header
	}
	h := x.header.Clone()
	h[tracetime.DueHeader] = []string{string(tracetime.AppendDue(nil, x.requestArrived))}
	return h
}

func (x *exchange) noteLag(late time.Duration) {
	x.response.Lag = max(x.response.Lag, x.conn.client.replay.Clock.ToWall(late))
}

// Perform carries out an action of the link scheduler.
func (x *exchange) Perform(a *link.Action) {
	k := x.conn
	if a.Kind == link.Serve {
		x.written, x.requestArrived, x.writable = true, a.At, a.At
		if k.mode == link.Serial {
			x.writable = max(a.At, k.lastRead)
		}
		k.socket.write(x)
		return
	}
	if k.gauge.received(); x.stream.Unsent() <= k.readAhead {
		x.room.Raise()
	}
	x.deliverEarlyHints(a)
	enough := x.fetch.Mode == workload.Abort && x.begun && a.Bytes >= x.head+x.fetch.Length
	if !x.ending && (enough || a.Last) {
		x.ending = true
		x.at(a.At, x.finish)
	}
	if arrived := a.Bytes - x.head; !x.ending && x.begun && arrived >= x.tellFrom {
		c := k.client
		x.tellFrom = c.browser.NextProgress(x.fetch, arrived, x.length)
		x.at(a.At, func(at time.Duration) {
			c.act(at, func() {
				if !x.headTold {
					x.headTold = true
					c.browser.Head(c.now, x.fetch, &x.response)
				}
				c.browser.Progress(c.now, x.fetch, arrived, x.length)
			})
		})
	}
}

// finish gives the browser the response, or as much of it as an aborting user takes.
func (x *exchange) finish(at time.Duration) {
	c, r := x.conn.client, &x.response
	x.leave(at)
	r.Bytes = x.sent()
	if f := x.fetch; f.Mode == workload.Abort && (f.Length < max(r.Body, x.length) || !x.complete && x.length < 0) {
		r.Cut, r.Body = true, f.Length
	}
	c.replay.metrics.queueing.Observe((x.stream.Queued() + x.queued).Seconds())
	c.act(at, func() { c.browser.Done(c.now, x.fetch, r) })
}

// fail ends x now, with no whole response.
func (x *exchange) fail(cause error) {
	c := x.conn.client
	x.ending = true
	x.at(c.replay.Clock.Since(), func(at time.Duration) {
		x.leave(at)
		c.act(at, func() { c.browser.Fail(c.now, x.fetch, x.sent(), withoutPorts(cause)) })
	})
}

// withoutPorts drops the addresses from an error, so that a report can count
// failures by their cause.
func withoutPorts(err error) error {
	var op *net.OpError
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded), errors.Is(err, context.DeadlineExceeded):
		return errors.New("timed out")
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.As(err, new(http2.StreamError)):
		return errors.New("connection closed before the end of the response")
	case errors.As(err, &op):
		return op.Err
	}
	return err
}

// leave stops x, and takes it off its connection.
func (x *exchange) leave(now time.Duration) {
	k := x.conn
	x.ending = true
	x.stream.Cancel(now)
	x.measureEnd(now)
	i := slices.Index(k.exchanges, x)
	k.exchanges = slices.Delete(k.exchanges, i, i+1)
	x.gone = true
	x.room.Raise()
	if x.abandon != nil {
		x.abandon()
	}
}
