package sim

import (
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// flight is a node's request upstream, with the exchanges that wait for its answer.
type flight struct {
	requestHead
	node    *node
	fetch   *browser.Fetch // nil at the surrogate
	starter *transaction   // nil if the node has no cache
	job     *prefetchJob   // if it is the node's own prefetch
	waiters []*exchange
	first   [1]*exchange // spares most flights an allocation

	validates bool        // it carries the validators of a stale copy
	storing   *storedCopy // the head, if the cache is to have the body

	head     response
	hasHead  bool
	received unit.Bytes // of head.body
	over     bool       // all has come, or it was stopped
}

// newFlight makes the flight for q. If t has a fetch, that asks for the whole object.
func (n *node) newFlight(q *requestHead, t *transaction) *flight {
	f := n.run.freeFlights.Take()
	*f = flight{node: n, requestHead: *q, starter: t}
	if f.asked = n.run.now; f.fills() {
		t.Fetch.Driver, f.mode, f.validator = f, workload.Get, ""
		if f.validates = t.Fetch.Validates; f.validates {
			f.validator = t.Copy.Message.reply.ETag
		}
	}
	return f
}

// fills reports whether f fetches for the cache. Otherwise it forwards a request as it is.
func (f *flight) fills() bool { return f.starter != nil && f.starter.Fetch != nil }

func (f *flight) add(x *exchange) {
	if f.waiters == nil {
		f.waiters = f.first[:0]
	}
	f.waiters, x.flight = append(f.waiters, x), f
}

func (f *flight) join(x *exchange) {
	if f.add(x); f.hasHead && f.share(x) {
		f.pass(x)
	}
}

// drop takes out a waiter, and stops a fetch that no one wants.
func (f *flight) drop(x *exchange) {
	x.flight = nil
	f.waiters = slices.DeleteFunc(f.waiters, func(w *exchange) bool { return w == x })
	if f.over || f.fills() && !f.node.cache.Leave(f.starter.Fetch) {
		return
	}
	if f.over = true; f.fills() {
		f.node.cache.Finish(f.starter, nil)
	}
	f.node.upstream.stop(f)
}

// arrive takes upstream's response, of whose body so many bytes are here.
func (f *flight) arrive(r *response, body unit.Bytes) {
	whole := body == r.body
	if f.over = whole; !f.hasHead {
		f.takeHead(r)
	}
	if f.received = body; whole {
		if f.received = f.head.body; f.storing != nil {
			f.node.cache.Finish(f.starter, f.storing)
		}
	}
	f.each(f.pass)
	if !whole {
		return
	}
	if f.job != nil {
		f.node.endPrefetch(f, r)
	}
	for _, x := range f.waiters {
		x.flight = nil
	}
	f.node.run.freeFlights.Put(f)
}

// each visits the waiters. A visit may drop the one visited.
func (f *flight) each(visit func(*exchange)) {
	for i := 0; i < len(f.waiters); {
		x := f.waiters[i]
		if visit(x); i < len(f.waiters) && f.waiters[i] == x {
			i++
		}
	}
}

// takeHead tells the cache of upstream's head, and gives each waiter its own.
func (f *flight) takeHead(r *response) {
	n, t := f.node, f.starter
	f.head, f.hasHead = *r, true
	if f.head.receive(f.asked); t == nil {
		f.waiters[0].response = f.head
		return
	}
	var head *storedCopy
	if f.fills() {
		if r.status == http.StatusNotModified {
			f.head.update(&t.Copy.Message)
		}
		head = n.newCopy(&f.head, &f.requestHead)
	}
	action := n.cache.Received(n.run.now, t, r.status, head)
	if action == intermediary.Store {
		f.storing = head
	}
	f.each(func(x *exchange) {
		switch {
		case x.lookup != t:
			f.share(x)
		case action == intermediary.Serve:
			f.drop(x)
			n.perform(x, action)
		default:
			if x.response = f.head.cached(t.CacheStatus); f.fills() {
				x.response = x.answer(&x.requestHead)
			}
			x.noteOutcome()
		}
	})
}

// share gives a waiter that joined the head, if the cache lets it have that.
func (f *flight) share(x *exchange) bool {
	n := f.node
	if action := n.cache.Joined(n.run.now, x.lookup); action != intermediary.Share {
		f.drop(x)
		n.perform(x, action)
		return false
	}
	x.response = f.head.reused(x.lookup.CacheStatus, n.run.now).answer(&x.requestHead)
	x.noteOutcome()
	return true
}

// pass gives a waiter what has arrived. A 304 made from the response waits for all of it.
func (f *flight) pass(x *exchange) {
	if !x.begun {
		if !f.over && (f.node.settings.Buffer || x.body != f.head.body) {
			return
		}
		f.node.begin(x)
	}
	x.supply(min(f.received, x.body))
}
