// This file starts a user's request. A fresh copy in the cache answers it at
// once. Otherwise it joins a fetch of the same object that is under way, or
// becomes a fetch of its own, which is conditional if the cache has a stale copy.
// response.go ends the requests that had to wait.

package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// fetchState is the browser's own part of a Fetch.
type fetchState struct {
	owner    userRequest   // the request that caused the fetch; its Request is nil for a prefetch
	joined   []userRequest // later requests that wait for the same response
	start    time.Duration
	hintedBy workload.ObjectID
	stale    cacheEntry          // the copy that Validator names
	arrived  float32             // the share of its body, if its progress is watched
	reusable bool                // its head says that a request which joins it can use it
	preloads []workload.ObjectID // that a 103 named before its response

	purpose     purpose
	speculation *speculation // that it loads an object of, or nil
	hasHead     bool         // Head has been called, at headAt
	headAt      time.Duration
	shown       bool // Head has followed its hints
}

// purpose is why a fetch is made.
type purpose uint8

const (
	forUser  purpose = iota
	forLink          // a prefetch of a plain hint
	forRules         // a file of Speculation Rules
	forPage          // a page that rules name
	forPart          // an object of a prerendered page
)

// serve answers req from the cache, or has it wait for a fetch. mayJoin is false
// for a request that has already waited for a response that it could not use.
func (b *Browser) serve(now time.Duration, req userRequest, mayJoin bool) {
	if mayJoin && req.page != nil && req.Request == req.page.first {
		b.leaveLinks(now)
		b.leavePage(now, req)
	}
	if b.serveSpeculated(now, req) {
		return
	}
	var entry cacheEntry
	if req.Mode != workload.Head {
		var ok bool
		if entry, ok = b.cache.Get(req.Object); ok && !b.mayUse(req, entry) {
			entry = cacheEntry{}
		} else if ok && entry.freshness.Fresh(now) {
			b.serveFromCache(now, req, entry)
			return
		}
	}
	b.networkNeeded = b.networkNeeded || req.page != nil
	whole := req.Mode == workload.Get || req.Mode == workload.Revalidate
	existing := b.inFlight[req.Object]
	// Without a cache, a response serves one request only. So the only fetch that
	// can be joined is a prefetch that no request has joined yet.
	if whole && mayJoin && existing != nil && b.mayWaitFor(req, existing) && (b.settings.Cache != 0 || existing.owner.Request == nil && len(existing.joined) == 0) {
		existing.joined = append(existing.joined, req)
		b.promote(existing)
		return
	}
	f := b.newFetch(now, req.Object, req.Referer, entry)
	f.Mode, f.Length, f.Use, f.Warmup, f.owner = req.Mode, req.Length, req.use, req.Warmup, req
	if whole && existing == nil {
		b.inFlight[req.Object] = f
	}
	b.fetches++
	b.pool.Enqueue(f, b.catalog.Object(req.Object).Host)
	b.reports = b.reports[:0]
}

// newFetch makes a fetch that carries the queued hit reports. The caller clears
// the queue once the fetch is sure to be sent.
func (b *Browser) newFetch(now time.Duration, id, referer workload.ObjectID, stale cacheEntry) *Fetch {
	f := b.free.Take()
	*f = Fetch{Object: id, Referer: referer, Validator: stale.validator, Style: b.habits.Style, fetchState: fetchState{start: now, stale: stale}}
	for _, hit := range b.reports {
		f.Reports = append(f.Reports, Report{Object: hit.object, Ago: now - hit.at})
	}
	return f
}

func (b *Browser) serveFromCache(now time.Duration, req userRequest, entry cacheEntry) {
	if entry.unused != nil {
		b.markUsed(req.Object, entry)
	}
	b.answerAtOnce(now, req, entry)
}

// answerAtOnce ends req with a response that the browser has.
func (b *Browser) answerAtOnce(now time.Duration, req userRequest, entry cacheEntry) {
	b.showStored(now, req, entry.hints, entry.unused)
	e := b.newEvent(event.Request, req.Object, req.start, now, req.Warmup)
	e.Outcome, e.Status, e.Size = event.CacheHit, entry.status, entry.bytesFor(req.Mode, req.Length)
	if p := entry.unused; p != nil {
		b.usePrefetch(now, req, e, p, event.PrefetchHit)
	}
	b.endRequest(now, req, e)
}

// usePrefetch handles the first use of a prefetched object, and gives e the
// outcome of a hit. A prefetch made during the warm-up is not scored, so a scored
// request that uses it keeps its plain outcome. Precision could otherwise pass 1.
func (b *Browser) usePrefetch(now time.Duration, req userRequest, e *event.Event, p *unusedPrefetch, outcome event.Outcome) {
	if p.used = true; p.warmup == req.Warmup {
		e.Outcome, e.HintedBy = outcome, b.url(p.hintedBy)
	}
	b.queueHitReport(req)
	b.addHints(now, p.hints, req.Object)
}
