package sim

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// flight is a node's fetch from upstream, with the exchanges that wait for it.
type flight struct {
	requestHead
	node    *node
	fetch   *browser.Fetch // nil at the surrogate
	waiters []*exchange    // the one that caused it first, while it stays
	first   [1]*exchange   // spares most flights an allocation
	over    bool

	fills bool // fetches the whole object for the cache; else it is passed on as it comes
	stale *stored
	mark  intermediary.Mark[workload.ObjectID]
	job   *prefetchJob // if it is the node's own prefetch

	head     response
	hasHead  bool
	status   int        // upstream's, where head may be that of a confirmed copy
	received unit.Bytes // of head.body
}

type prefetchJob struct {
	intermediary.Job[workload.ObjectID]
	start time.Duration
}

func (f *flight) add(x *exchange) {
	if f.waiters == nil {
		f.waiters = f.first[:0]
	}
	f.waiters, x.flight = append(f.waiters, x), f
}

func (f *flight) join(x *exchange) {
	x.outcome = event.Joined
	if f.add(x); f.hasHead {
		f.pass(x)
	}
}

// drop takes out a waiter that has left, and stops a fetch that no one wants.
func (f *flight) drop(x *exchange) {
	x.flight = nil
	if f.over {
		return
	}
	f.waiters = slices.DeleteFunc(f.waiters, func(w *exchange) bool { return w == x })
	if len(f.waiters) == 0 && f.job == nil {
		f.close()
		f.node.upstream.stop(f)
	}
}

// close keeps later requests from joining.
func (f *flight) close() {
	f.over = true
	f.refuseJoins()
}

func (f *flight) refuseJoins() {
	if n := f.node; f.fills && n.flights[f.object] == f {
		delete(n.flights, f.object)
	}
}

// arrive takes upstream's response, of whose body so many bytes are here.
func (f *flight) arrive(r *response, body unit.Bytes) {
	whole := body == r.body
	if whole {
		f.close()
	}
	if !f.hasHead {
		f.takeHead(r)
	}
	if f.received = body; whole {
		f.received = f.head.body
		f.store()
	}
	for _, x := range f.waiters {
		f.pass(x)
	}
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

func (f *flight) takeHead(r *response) {
	f.head, f.hasHead, f.status = *r, true, r.status
	f.head.receive(f.asked)
	if !f.fills {
		return
	}
	if r.status == http.StatusNotModified {
		f.head.status, f.head.body = f.stale.status, f.stale.body
		if len(r.hints) == 0 {
			f.head.hints = f.stale.hints
		}
		if len(f.waiters) > 0 && f.waiters[0].outcome == event.Fetched {
			f.waiters[0].outcome = event.Revalidated
		}
	}
	if f.head.shareable() && f.head.freshness().Fresh(f.node.run.now) {
		return
	}
	f.refuseJoins()
	var joined []*exchange
	f.waiters = slices.DeleteFunc(f.waiters, func(x *exchange) bool {
		if x.outcome == event.Joined {
			joined = append(joined, x)
		}
		return x.outcome == event.Joined
	})
	for _, x := range joined {
		x.outcome, x.flight = event.Fetched, nil
		f.node.lookUp(x, false)
	}
}

func (f *flight) store() {
	n := f.node
	switch {
	case !f.fills:
	case f.head.shareable():
		mark := f.mark
		if slices.ContainsFunc(f.waiters, func(x *exchange) bool { return !x.begun && x.outcome == event.Joined }) {
			mark.Join() // pass will credit that waiter
		}
		fresh := f.head.freshness().Capped(n.run.now, n.settings.Cache.MaxAge)
		n.copies.Put(f.object, &stored{response: f.head, freshness: fresh, mark: mark}, f.head.body)
	default:
		n.copies.Remove(f.object)
	}
}

// passed is the response with what the node's cache tells x of its doings (RFC 9211).
func (f *flight) passed(x *exchange) response {
	if f.node.copies == nil {
		return f.head
	}
	status := "; fwd=uri-miss"
	if x.stale {
		status = "; fwd=stale"
	} else if x.batch != nil {
		status = "; fwd=request"
	}
	if x.outcome == event.Joined {
		return f.head.reused(status+"; collapsed", f.node.run.now)
	}
	if x.stale {
		status += "; fwd-status=" + strconv.Itoa(f.status)
	}
	if f.fills && f.head.shareable() && f.status != http.StatusNotModified {
		status += "; stored"
	}
	return f.head.cached(status)
}

// pass gives a waiter what has arrived.
func (f *flight) pass(x *exchange) {
	whole := f.received == f.head.body && f.over
	if !x.begun {
		r := f.passed(x)
		if f.fills {
			r = r.answer(&x.requestHead)
		}
		if !whole && (f.node.settings.Buffer || r.body != f.head.body) {
			return
		}
		if x.outcome == event.Joined {
			x.credit(f.mark.Join())
		}
		f.node.begin(x, r)
	}
	x.supply(min(f.received, x.body))
}
