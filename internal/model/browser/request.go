package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// purpose is what a browser wants of a fetch.
type purpose struct {
	owner    ask // of a user's fetch; its Request is nil in a prefetch
	joined   []ask
	start    time.Duration
	hintedBy workload.ObjectID
	stale    held // the copy that Validator names
}

// serve answers a from the cache, or has it wait for the network.
func (b *Browser) serve(now time.Duration, a ask, mayJoin bool) {
	var h held
	if a.Mode != workload.Head {
		var ok bool
		if h, ok = b.copies.Get(a.Object); ok && h.freshness.Fresh(now) {
			b.hit(now, a, h)
			return
		}
	}
	b.interrupted = true
	whole := a.Mode == workload.Get || a.Mode == workload.Revalidate
	under := b.underWay[a.Object]
	// With no cache, users' requests share nothing, but a prefetch is still theirs.
	if whole && mayJoin && under != nil && (b.settings.Cache != 0 || under.Prefetch && len(under.joined) == 0) {
		under.joined = append(under.joined, a)
		b.promote(under)
		return
	}
	f := b.newFetch(now, a.Object, a.Referer, h)
	f.Mode, f.Length, f.Warmup, f.owner = a.Mode, a.Length, a.Warmup, a
	if whole && under == nil {
		b.underWay[a.Object] = f
	}
	b.fetches++
	b.pool.Enqueue(f, b.names.Object(a.Object).Host)
	b.reports = b.reports[:0]
}

func (b *Browser) newFetch(now time.Duration, id, referer workload.ObjectID, stale held) *Fetch {
	f := b.free.Take()
	*f = Fetch{Object: id, Referer: referer, Validator: stale.validator, purpose: purpose{start: now, stale: stale}}
	for _, hit := range b.reports {
		f.Reports = append(f.Reports, Report{Object: hit.object, Ago: now - hit.at})
	}
	return f
}

func (b *Browser) hit(now time.Duration, a ask, h held) {
	e := b.newEvent(event.Request, a.Object, a.start, now, a.Warmup)
	e.Outcome, e.Status, e.Size = event.CacheHit, h.status, h.size
	if a.Mode == workload.Range || a.Mode == workload.Abort {
		e.Size = min(h.size, a.Length)
	}
	if p := h.unused; p != nil {
		h.unused = nil
		b.keep(a.Object, h)
		b.use(now, a, e, p, event.PrefetchHit)
	}
	b.answer(now, a, e)
}

// use notes the first use of a prefetch. One made in the warm-up is not among
// the scored prefetches, so its use must not be among their hits.
func (b *Browser) use(now time.Duration, a ask, e *event.Event, p *prefetched, outcome event.Outcome) {
	if p.warmup == a.Warmup {
		e.Outcome, e.HintedBy = outcome, b.url(p.hintedBy)
	}
	b.noteHit(a)
	b.take(now, p.hints, a.Object)
}
