package sim

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// upstream is where a node's flights go. It answers by flight.arrive, never
// from within start.
type upstream interface {
	start(f *flight)
	stop(f *flight)
}

// origin is the surrogate's upstream. No link lies between them.
type origin struct{ run *run }

func (o origin) start(f *flight) {
	r := o.run
	r.at(r.now+content.Delay(r.scenario, r.workload, r.logged(f.object), f.Client), (*originWait)(f), 0)
}

func (origin) stop(*flight) {}

// originWait is a flight whose answer the origin is working on.
type originWait flight

func (w *originWait) act(int64) {
	f, r := (*flight)(w), w.node.run
	if f.over {
		return
	}
	var answer response
	if r.site.Dynamic() != nil {
		answer = r.answerDynamic(f)
	} else {
		answer = response{reply: r.site.Answer(r.logged(f.object), r.now), date: r.date()}.answer(&f.requestHead)
	}
	f.arrive(&answer, answer.body)
}

// date is the present, as a Date field gives it.
func (r *run) date() time.Duration {
	return r.now - time.Duration(r.workload.Start.Add(r.now).Nanosecond())
}

// logged gives NoObject for an object that only a hint has named.
func (r *run) logged(id workload.ObjectID) workload.ObjectID {
	if int(id) >= len(r.workload.Objects) {
		return workload.NoObject
	}
	return id
}

// nextHop is a proxy's upstream, and the browser.Transport of its pool.
type nextHop struct {
	*network
	node    *node
	link    *link.Endpoint // the proxy's, on this side. Live, another process plays the other
	pool    *browser.Pool
	flights map[*browser.Fetch]*flight
}

func (h *nextHop) start(f *flight) {
	f.fetch = &browser.Fetch{Object: f.object}
	h.flights[f.fetch] = f
	h.pool.Enqueue(f.fetch, h.node.run.names.Object(f.object).Host)
	h.pool.Dispatch(h.now)
}

func (h *nextHop) stop(f *flight) {
	delete(h.flights, f.fetch)
	h.pool.Cancel(h.now, f.fetch)
	h.pool.Dispatch(h.now)
}

func (h *nextHop) Open(d browser.Dial) browser.ConnID {
	n := h.node
	return n.run.connect(h.link, n.place+1, d, n.settings.Protocol)
}

func (h *nextHop) Send(id browser.ConnID, fetch *browser.Fetch) {
	x := h.freeExchanges.Take()
	*x = exchange{requestHead: h.flights[fetch].requestHead, fetch: fetch, receiver: h}
	x.leavesAfter = stays
	x.bytes = h.node.relayedBytes(h.flights[fetch])
	x.vias++
	h.conns[id].send(x)
}

func (h *nextHop) receive(x *exchange, bytes unit.Bytes) {
	if bytes < x.header {
		return
	}
	f := h.flights[x.fetch]
	if bytes == x.size {
		delete(h.flights, x.fetch)
		h.pool.Release(h.now, x.fetch, true)
		h.pool.Dispatch(h.now)
	}
	f.arrive(&x.response, bytes-x.header)
}
