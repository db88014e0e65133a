// This file is prefetching. Hints join the end of a list. After every event the
// browser starts prefetches from the front of that list, for as long as its
// settings allow and a connection is free. A prefetch then ends in one of three
// ways. It finishes, and waits in the cache for its first use. Or a user's
// request joins it, and from then on it is never stopped. Or it is cancelled,
// because the user needs the network for something else.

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
	hints         []listedHint
	running       []*Fetch        // the prefetches under way that no request has joined
	networkNeeded bool            // a user's request missed the cache during this event
	warmup        bool            // whether the user's latest request was in the warm-up; prefetches follow it
	reports       []unreportedHit // to go with the next fetch

	// chained lists what was prefetched since the user's latest request, if hints
	// are taken on receipt. None of it is prefetched again: two objects that hint
	// at and evict each other would otherwise be fetched in turn for ever.
	chained []workload.ObjectID
}

// listedHint is an object to prefetch, and the object whose response hinted it.
type listedHint struct{ object, from workload.ObjectID }

type unreportedHit struct {
	object workload.ObjectID
	at     time.Duration
}

// addHints appends hints to the list while it has room. It skips what is already
// listed, fresh in the cache or being fetched.
func (b *Browser) addHints(now time.Duration, hints []workload.ObjectID, from workload.ObjectID) {
	if b.habits.Prefetch == scenario.PrefetchNone {
		return
	}
	for _, id := range hints {
		if len(b.hints) >= b.settings.MaxHints {
			return
		}
		listed := func(h listedHint) bool { return h.object == id }
		if id != workload.NoObject && id != from && !b.freshOrInFlight(now, id) && !slices.ContainsFunc(b.hints, listed) {
			b.hints = append(b.hints, listedHint{id, from})
		}
	}
}

// startPrefetches sends prefetches from the front of the hint list. A hint that
// finds no connection stays there, and those behind it wait.
func (b *Browser) startPrefetches(now time.Duration) {
	if len(b.hints) == 0 || b.habits.Prefetch == scenario.PrefetchIdle && b.waiting > 0 {
		return
	}
	limit := b.settings.PrefetchConnections
	if limit == 0 {
		limit = b.settings.Connections
	}
	taken := 0
	for ; taken < len(b.hints) && (limit == 0 || len(b.running) < limit); taken++ {
		h := b.hints[taken]
		if b.freshOrInFlight(now, h.object) || slices.Contains(b.chained, h.object) {
			continue
		}
		stale, _ := b.cache.Peek(h.object)
		if b.followsLog() && stale.unused == nil { // the log may show that the copy was lost
			stale = cacheEntry{}
		}
		f := b.newFetch(now, h.object, h.from, stale)
		f.Prefetch, f.Warmup, f.hintedBy = true, b.warmup, h.from
		if !b.pool.TrySend(now, f, b.catalog.Object(h.object).Host) {
			b.free.Put(f)
			break
		}
		b.reports = b.reports[:0]
		b.fetches++
		b.inFlight[h.object] = f
		b.running = append(b.running, f)
		if b.settings.PrefetchedHints == scenario.OnReceipt {
			b.chained = append(b.chained, h.object)
		}
	}
	b.hints = slices.Delete(b.hints, 0, taken)
}

// stopPrefetches cancels the running prefetches, if the settings say that a
// user's request does so. Their hints do not return to the list.
func (b *Browser) stopPrefetches(now time.Duration) {
	b.networkNeeded = false
	stops := b.habits.Prefetch == scenario.PrefetchIdle
	if b.settings.StopPrefetch != nil {
		stops = *b.settings.StopPrefetch
	}
	for stops && len(b.running) > 0 {
		f := b.running[0]
		b.endFetch(f)
		sent := b.pool.Cancel(now, f)
		e := b.newEvent(event.Prefetch, f.Object, f.start, now, f.Warmup)
		e.Outcome, e.Bytes, e.HintedBy = event.Cancelled, sent, b.url(f.hintedBy)
		b.driver.Record(e)
	}
}

// promote is called when a request joins f. A prefetch is then no longer
// stopped, and on h2 it rises to the priority of a user's request.
func (b *Browser) promote(f *Fetch) {
	b.removeRunning(f)
	if b.settings.Protocol == scenario.H2 && f.Prefetch {
		f.Prefetch = false
		b.driver.Promote(f.conn.id, f)
	}
}

func (b *Browser) removeRunning(f *Fetch) {
	if i := slices.Index(b.running, f); i >= 0 {
		b.running = slices.Delete(b.running, i, i+1)
	}
}

// queueHitReport remembers a prefetch hit, for the next fetch to report to the
// server. Only the latest hint.MaxReports are kept.
func (b *Browser) queueHitReport(req userRequest) {
	if !b.settings.ReportHits {
		return
	}
	if len(b.reports) == hint.MaxReports {
		b.reports = slices.Delete(b.reports, 0, 1)
	}
	b.reports = append(b.reports, unreportedHit{req.Object, req.start})
}
