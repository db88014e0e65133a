package clientemu

import (
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// countAhead is how far a response is read ahead of its link, unless that would
// use up a server's bucket. Clients hold no bytes, and a server that is not held
// back tells its predictor of a response when the virtual clock's does.
const countAhead = 8 << 20

// socket is the real side of a conn. Its methods are called inside the loop,
// and do not block.
type socket interface {
	write(x *exchange)
	close()
}

// conn is a connection as the model has it. It lives inside the loop.
type conn struct {
	client    *client
	path      *shaping.Path
	readAhead unit.Bytes
	opened    time.Duration // when the handshake ends
	flow      *shaping.Flow
	socket    socket
	exchanges []*exchange // in order of asking, until each has ended

	// The response that was read last: when the server had all of it, and when we had.
	ready, read time.Duration

	requests, responses request.H2Sizer // h2
}

func newConn(c *client, d browser.Dial) *conn {
	r := c.replay
	path := r.network.Path(c.wires, d, 0, r.Shards == 1 && r.Proxy == "")
	path.Stamped = path.Stamped && r.Proxy == ""
	k := &conn{client: c, path: path, readAhead: path.ReadAhead(r.Clock), opened: c.now + d.Wait + d.RTT, flow: r.loop.Responses(path)}
	if !path.Bucket {
		k.readAhead = countAhead
	}
	if k.flow.Multiplexed = c.settings.Protocol == scenario.H2; k.flow.Multiplexed {
		k.socket = newH2(k)
	} else {
		k.socket = newH1(k)
	}
	return k
}

func (k *conn) send(f *browser.Fetch) {
	c, r := k.client, k.client.replay
	x := &exchange{conn: k, fetch: f, request: request.For(f, c.name, r.names, r.Site, c.now), start: c.now, room: shaping.NewSignal()}
	x.request.H2, x.request.ToProxy = k.flow.Multiplexed, r.network.Hops.KnownProxy()
	if r.Proxy != "" {
		x.request.ToProxy, x.request.Hosts = true, []string{r.Upstream}
	}
	x.header = x.request.Header()
	x.stream.OnSegment = x.sent
	if f.Prefetch {
		x.stream.LowUntil = math.MaxInt64
	}
	k.flow.Add(&x.stream)
	k.exchanges = append(k.exchanges, x)

	size := x.request.Bytes()
	if x.request.H2 {
		size = k.requests.Request(&x.request, x.header)
	}
	x.at(max(k.opened, c.now), func(leaves time.Duration) {
		x.at(k.path.Request(leaves, size), func(arrives time.Duration) {
			x.asked, x.arrived = arrives, true
			k.admit()
		})
	})
}

// admit writes the requests that have crossed the link. A server that keeps
// the schedule takes a pipeline's one at a time, so each is written, with its
// time, when the response before it has been read, which is before that arrives.
func (k *conn) admit() {
	inTurn := k.path.Stamped && k.client.settings.Protocol == scenario.Pipelined
	for _, x := range k.exchanges {
		if x.arrived && !x.written {
			x.written, x.writable = true, x.asked
			if inTurn {
				x.asked, x.writable = max(x.asked, k.ready), max(x.asked, k.read)
			}
			k.socket.write(x)
		}
		if inTurn && !x.complete {
			return
		}
	}
}

// reconnect replaces an HTTP/1 socket, and asks again for what has no answer
// yet. Our own roles close idle sockets by the wall clock, which is no part of
// the scenario; the closing of someone else's proxy costs a handshake.
func (k *conn) reconnect() {
	k.socket.close()
	k.socket = newH1(k)
	r := k.client.replay
	for _, x := range k.exchanges {
		if !x.written || x.begun {
			continue
		}
		if x.written = false; r.Proxy != "" {
			x.arrived = false
			x.at(x.asked+k.path.RTT, func(arrives time.Duration) {
				x.asked, x.arrived = arrives, true
				k.admit()
			})
		}
	}
	k.admit()
}

// promote gives a user's priority to the prefetches that one has joined.
func (k *conn) promote(now time.Duration) {
	for _, x := range k.exchanges {
		if !x.fetch.Prefetch {
			x.stream.LowUntil = min(x.stream.LowUntil, now)
		}
	}
}

func (k *conn) close() {
	for len(k.exchanges) > 0 { // only when the replay is stopped
		k.exchanges[0].leave(k.client.now)
	}
	k.socket.close()
}
