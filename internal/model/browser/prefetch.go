package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// prefetcher is a browser's hint list and its prefetches under way.
type prefetcher struct {
	hints       []listedHint
	running     []*Fetch // those that no user has joined
	interrupted bool     // a user's request needed the network at this instant
	warmup      bool     // of the user's latest request
	reports     []unseenHit
	// chained is what was prefetched since the user's latest request, if hints are
	// taken on receipt. Objects that hint and evict each other would never rest.
	chained []workload.ObjectID
}

type listedHint struct{ object, from workload.ObjectID }

type unseenHit struct {
	object workload.ObjectID
	at     time.Duration
}

// take adds hints to the end of the list while it has room.
func (b *Browser) take(now time.Duration, hints []workload.ObjectID, from workload.ObjectID) {
	if b.settings.Prefetch == scenario.PrefetchNone {
		return
	}
	for _, id := range hints {
		if len(b.hints) >= b.settings.MaxHints {
			return
		}
		listed := func(h listedHint) bool { return h.object == id }
		if id != workload.NoObject && id != from && !b.hasOrAwaits(now, id) && !slices.ContainsFunc(b.hints, listed) {
			b.hints = append(b.hints, listedHint{id, from})
		}
	}
}

func (b *Browser) startPrefetches(now time.Duration) {
	if len(b.hints) == 0 || b.settings.Prefetch == scenario.PrefetchIdle && b.waiting > 0 {
		return
	}
	limit := b.settings.PrefetchConnections
	if limit == 0 {
		limit = b.settings.Connections
	}
	taken := 0
	for ; taken < len(b.hints) && (limit == 0 || len(b.running) < limit); taken++ {
		h := b.hints[taken]
		if b.hasOrAwaits(now, h.object) || slices.Contains(b.chained, h.object) {
			continue
		}
		stale, _ := b.copies.Peek(h.object)
		f := b.newFetch(now, h.object, h.from, stale)
		f.Prefetch, f.Warmup, f.hintedBy = true, b.warmup, h.from
		if !b.pool.TrySend(now, f, b.names.Object(h.object).Host) {
			b.free.Put(f)
			break
		}
		b.reports = b.reports[:0]
		b.fetches++
		b.underWay[h.object] = f
		b.running = append(b.running, f)
		if b.settings.PrefetchedHints == scenario.OnReceipt {
			b.chained = append(b.chained, h.object)
		}
	}
	b.hints = slices.Delete(b.hints, 0, taken)
}

func (b *Browser) stopPrefetches(now time.Duration) {
	b.interrupted = false
	stops := b.settings.Prefetch == scenario.PrefetchIdle
	if b.settings.StopPrefetch != nil {
		stops = *b.settings.StopPrefetch
	}
	for stops && len(b.running) > 0 {
		f := b.running[0]
		b.forget(f)
		sent := b.pool.Cancel(now, f)
		e := b.newEvent(event.Prefetch, f.Object, f.start, now, f.Warmup)
		e.Outcome, e.Bytes, e.HintedBy = event.Cancelled, sent, b.url(f.hintedBy)
		b.driver.Record(e)
	}
}

// promote makes a prefetch that a user has joined safe from stopping.
func (b *Browser) promote(f *Fetch) {
	b.dropPrefetch(f)
	if b.settings.Protocol == scenario.H2 {
		f.Prefetch = false
	}
}

func (b *Browser) dropPrefetch(f *Fetch) {
	if i := slices.Index(b.running, f); i >= 0 {
		b.running = slices.Delete(b.running, i, i+1)
	}
}

// noteHit keeps a prefetch hit for the next request to tell of.
func (b *Browser) noteHit(a ask) {
	if !b.settings.ReportHits {
		return
	}
	if len(b.reports) == hint.MaxReports {
		b.reports = slices.Delete(b.reports, 0, 1)
	}
	b.reports = append(b.reports, unseenHit{a.Object, a.start})
}
