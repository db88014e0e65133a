// This file is prefetching. Hints join the end of a list. After every event the
// browser starts prefetches from the front of that list, for as long as its
// settings allow and a connection is free. A prefetch then ends in one of three
// ways. It finishes, and waits in the cache for its first use. Or a user's
// request joins it, and from then on it is never stopped. Or it is cancelled,
// because the user needs the network for something else. The pages of Speculation
// Rules have a queue of their own, in speculate.go, but are sent and stopped here.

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
	opening       *page           // the page in the window, from its head until the next click
	linksAhead    int             // prefetches begun since its head came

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
	var held, surplus []workload.ObjectID
	for _, id := range hints {
		listed := func(h listedHint) bool { return h.object == id }
		switch {
		case id == workload.NoObject:
		case id == from || b.freshOrInFlight(now, id) || slices.ContainsFunc(b.hints, listed):
			if b.habits.ReportsIgnored {
				held = append(held, id)
			}
		case len(b.hints) < b.settings.MaxHints:
			b.hints = append(b.hints, listedHint{id, from})
		case b.habits.ReportsIgnored:
			surplus = append(surplus, id)
		}
	}
	b.ignore(now, event.Held, from, held...)
	b.ignore(now, event.OverLimit, from, surplus...)
}

// clearHints empties the list.
func (b *Browser) clearHints(now time.Duration) {
	for _, h := range b.hints {
		b.ignore(now, event.LeftPage, h.from, h.object)
	}
	b.hints = b.hints[:0]
}

// startPrefetches sends prefetches from the front of the hint list. A hint that
// finds no connection stays there, and those behind it wait.
func (b *Browser) startPrefetches(now time.Duration) {
	if len(b.hints) == 0 || b.habits.Prefetch == scenario.PrefetchIdle && b.waiting > 0 {
		return
	}
	kept, taken := 0, 0
	for running := b.countRunning(forLink); taken < len(b.hints) && b.mayStartLink(running); taken++ {
		h := b.hints[taken]
		if b.awaitsPage(h.object) {
			b.hints[kept] = h
			kept++
			continue
		}
		if b.freshOrInFlight(now, h.object) || slices.Contains(b.chained, h.object) {
			b.ignore(now, event.Held, h.from, h.object)
			continue
		}
		if !b.sendPrefetch(now, b.newPrefetch(now, h.object, h.from)) {
			break
		}
		running++
		b.linksAhead++
		if b.settings.PrefetchedHints == scenario.OnReceipt {
			b.chained = append(b.chained, h.object)
		}
	}
	b.hints = slices.Delete(b.hints, kept, taken)
}

// awaitsPage reports whether a hint must wait for the open page's own request for the
// same object. In Chromium the two race. The hint usually wins, unless all of the HTML
// has come by the time that it is first read. A hint that loses waits for the response,
// and is needless unless that is stale at once.
func (b *Browser) awaitsPage(id workload.ObjectID) bool {
	p := b.opening
	if p == nil || b.habits.OpeningTime == 0 {
		return false
	}
	x := p.partOf(id)
	switch {
	case x == nil || x.ended:
		return false
	case x.asked:
		return !b.followsLog() // there, a copy that the page has fetched is never validated
	}
	versions := b.catalog.Object(p.last.Object).Versions
	return len(versions) > 0 && b.pool.dialer.Link.Down.Time(versions[0].Size) < b.habits.OpeningTime
}

// mayStartLink reports whether the habits allow one more prefetch beside those running.
func (b *Browser) mayStartLink(running int) bool {
	h, p := &b.habits, b.opening
	switch {
	case h.LinksAtOnce > 0 && running >= h.LinksAtOnce:
		return false
	case p == nil:
		return true
	case h.LinksAwaitPaint:
		return p.read > 0 && p.blocking == 0
	}
	bodyOpen := p.read > 0 && (!p.hasHeadScript || p.blocking == 0) // a script in the head holds up the parser
	return bodyOpen || h.LinksAhead == 0 || b.linksAhead < h.LinksAhead
}

// leaveLinks is called as the user asks for a new page.
func (b *Browser) leaveLinks(now time.Duration) {
	b.opening = nil
	for b.habits.ClickCancels && len(b.running) > 0 {
		b.cancel(now, b.running[0])
	}
}

func (b *Browser) countRunning(p purpose) (n int) {
	for _, f := range b.running {
		if f.purpose == p {
			n++
		}
	}
	return n
}

// newPrefetch makes the fetch for a hint, which is conditional if the cache has a stale copy.
func (b *Browser) newPrefetch(now time.Duration, id, from workload.ObjectID) *Fetch {
	stale, _ := b.cache.Peek(id)
	if b.followsLog() && stale.unused == nil { // the log may show that the copy was lost
		stale = cacheEntry{}
	}
	f := b.newFetch(now, id, from, stale)
	f.Prefetch, f.Warmup, f.hintedBy, f.purpose = true, b.warmup, from, forLink
	return f
}

// sendPrefetch sends f if a connection is free, and reports whether one was.
func (b *Browser) sendPrefetch(now time.Duration, f *Fetch) bool {
	if !b.pool.TrySend(now, f, b.catalog.Object(f.Object).Host) {
		b.free.Put(f)
		return false
	}
	b.reports = b.reports[:0]
	b.fetches++
	b.inFlight[f.Object] = f
	b.running = append(b.running, f)
	return true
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
		b.cancel(now, b.running[0])
	}
}

// cancel stops a running prefetch.
func (b *Browser) cancel(now time.Duration, f *Fetch) {
	b.endFetch(f)
	if l := f.speculation.loadOf(f.Object); l != nil {
		l.state = loadLost
	}
	sent := b.pool.Cancel(now, f)
	e := b.newEvent(event.Prefetch, f.Object, f.start, now, f.Warmup)
	e.Outcome, e.Bytes, e.HintedBy = event.Cancelled, sent, b.url(f.hintedBy)
	b.driver.Record(e)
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
