// This file is what a browser does with 103 Early Hints. A preload is counted as a
// prefetch: its bytes are traffic, and the page's request for it is a hit. But on the
// wire it is an ordinary, urgent request, and nothing stops it. It reaches the page
// through the cache, so a copy that is stale at once is asked for again.

package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

var preloadUses = map[string]Use{"style": stylePreload, "script": scriptPreload, "font": fontPreload}

// EarlyHints tells the browser of a 103 that has come for f. The driver calls it only
// on h2, and only for the first.
func (b *Browser) EarlyHints(now time.Duration, f *Fetch, preloads []hint.Preload) {
	if f.Use != documentUse {
		return
	}
	host := b.catalog.Object(f.Object).Host
	for _, p := range preloads {
		id, use := b.catalog.Find(p.URL, host), preloadUses[p.As]
		if id == workload.NoObject {
			continue
		}
		switch f.preloads = append(f.preloads, id); {
		case !b.habits.Preloads || use == noUse:
			b.ignore(now, event.Unsupported, f.Object, id)
		case len(f.preloads) > b.settings.MaxHints:
			b.ignore(now, event.OverLimit, f.Object, id)
		case b.needless(now, f.owner.page, id):
			b.ignore(now, event.Held, f.Object, id)
		default:
			b.preload(now, f.owner, id, use)
		}
	}
	b.settle(now)
}

// partOf returns p's part for an object, or nil if the log has no request for it in this view.
func (p *page) partOf(id workload.ObjectID) *part {
	if i := slices.IndexFunc(p.parts, func(x part) bool { return x.Object == id }); i >= 0 {
		return &p.parts[i]
	}
	return nil
}

// needless reports whether the browser holds an object that is preloaded for p. If the
// view asks for it, the preload is that request made sooner, and finds what that would.
func (b *Browser) needless(now time.Duration, p *page, id workload.ObjectID) bool {
	if x := p.partOf(id); x != nil {
		return x.asked || b.inFlight[id] != nil || b.holdsFor(now, userRequest{Request: x.request, page: p})
	}
	// An inferred lifetime is only the least that the log shows. If the visitor has had
	// the object and clicks on without asking for it again, it has lasted longer.
	if entry, had := b.cache.Peek(id); had && entry.unused == nil && b.followsLog() && p.first.Is(workload.Onward) {
		return true
	}
	return b.freshOrInFlight(now, id)
}

// preload fetches an object for a document's page. It is conditional if the view's own request would be.
func (b *Browser) preload(now time.Duration, document userRequest, id workload.ObjectID, use Use) {
	stale, _ := b.cache.Peek(id)
	mode := workload.Get
	if x := document.page.partOf(id); x != nil {
		if x.request.Mode == workload.Revalidate {
			mode = workload.Revalidate
		}
		if !b.mayUse(userRequest{Request: x.request, page: document.page}, stale) {
			stale = cacheEntry{}
		}
	}
	f := b.newFetch(now, id, document.Object, stale)
	f.Mode, f.Use, f.Warmup, f.hintedBy = mode, use, document.Warmup, document.Object
	b.reports = b.reports[:0]
	b.fetches++
	b.inFlight[id] = f
	b.pool.Enqueue(f, b.catalog.Object(id).Host)
}
