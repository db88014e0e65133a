package clientemu

import (
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

var buffers = sync.Pool{New: func() any { return new([32 << 10]byte) }}

// meter tells how many bytes a response takes on the link.
type meter interface {
	// head is called once, inside the loop, when tracetime.DueHeader has been taken out.
	head(resp *http.Response, stamped bool) unit.Bytes
	// body is called after each read of n bytes.
	body(n int) unit.Bytes
}

// receive reads a response ahead of the link, and feeds its bytes to the
// model. It runs outside the loop, and returns early if x has ended.
func (x *exchange) receive(resp *http.Response, m meter) error {
	r := x.conn.client.replay
	done := resp.ContentLength == 0 || resp.Body == http.NoBody || x.request.Mode == workload.Head
	var gone, full bool
	now := r.Clock.Since()
	r.loop.Do(func() {
		if gone = x.gone; !gone {
			x.begin(resp, m, now, done)
			x.feed(x.head-x.interim.bytes, now, done)
		}
	})
	for !done && !gone {
		buffer := buffers.Get().(*[32 << 10]byte)
		n, err := resp.Body.Read(buffer[:])
		buffers.Put(buffer)
		if done = err == io.EOF; err != nil && !done {
			return err
		}
		wire, now := m.body(n), r.Clock.Since()
		r.loop.Do(func() {
			if gone = x.gone; !gone {
				x.response.Body += unit.Bytes(n)
				done = done || x.response.Body == x.length
				x.feed(wire, now, done)
			}
			full = !done && x.stream.Unsent() > x.conn.readAhead
		})
		for full && !gone {
			<-x.room
			r.loop.Do(func() { gone, full = x.gone, x.stream.Unsent() > x.conn.readAhead })
		}
	}
	return nil
}

// begin takes the head of the response, which was read at now.
func (x *exchange) begin(resp *http.Response, m meter, now time.Duration, empty bool) {
	r, h := x.conn.client.replay, resp.Header
	due, stamped := h.Get(tracetime.DueHeader), h[tracetime.DueHeader] != nil
	delete(h, tracetime.DueHeader)
	x.backdater.Head(x.conn.path, due, x.requestArrived, now)
	x.noteLag(x.backdater.Late - (x.writable - x.requestArrived))

	if empty {
		resp.ContentLength = 0
	}
	x.begun, x.head, x.length = true, x.interim.bytes+m.head(resp, stamped), unit.Bytes(resp.ContentLength)
	x.stream.Expected = x.head + max(x.length, 0)

	status := resp.StatusCode
	if status == http.StatusNotModified { // a 304's fields describe the copy that it confirms
		status = http.StatusOK
	}
	terms := cache.Rules{Epoch: r.Clock.Start(), KeepsStale: true}.Judge(cache.Exchange{
		Request: x.header, Status: status, Response: h, Asked: x.start, Received: x.backdater.Ready(now),
	})
	out := &x.response
	out.Status, out.ContentType, out.Storable, out.Freshness = resp.StatusCode, h.Get("Content-Type"), terms.Storable, terms.Freshness
	if out.Validator = h.Get("Etag"); out.Validator == "" {
		out.Validator = h.Get("Last-Modified")
	}
	out.ForbidsLinks = hint.ForbidsLinks(h, x.request.Host())
	object := x.request.Object
	for _, url := range hint.Parse(nil, h, object.URL) {
		if id := r.catalog.Find(url, object.Host); id != workload.NoObject {
			out.Hints = append(out.Hints, id)
		}
	}
}

func (x *exchange) feed(n unit.Bytes, now time.Duration, last bool) {
	ready := x.backdater.Ready(now)
	x.stream.Feed(n, ready, last)
	if last {
		x.complete, x.conn.lastRead = true, now
		x.stream.Answered(ready)
	}
}
