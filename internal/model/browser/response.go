// This file handles the end of a fetch. The browser takes the response's hints,
// stores it if it may, and records the fetch as its owner's request or as a
// prefetch. Then it answers the requests that joined the fetch. They may share
// only a response that a cache could have given them. If it failed, is not
// storable or is already stale, each of them makes a fetch of its own.

package browser

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// receive ends a fetch, and with it the requests that wait for it. failure is
// empty unless the transport failed.
func (b *Browser) receive(now time.Duration, f *Fetch, r *Response, failure string) {
	b.endFetch(f)
	object := b.catalog.Object(f.Object)
	if r.Status >= http.StatusInternalServerError && r.Status != object.Status {
		failure = "status " + strconv.Itoa(r.Status)
	}
	if f.purpose == forRules {
		b.receiveRules(now, f, r, failure)
		return
	}
	entry := b.entryFor(now, f, r)
	storable := failure == "" && !r.Cut && r.Storable && f.Mode != workload.Head && r.Status != http.StatusPartialContent
	reusable := storable && entry.freshness.Fresh(now)

	isPrefetch := f.owner.Request == nil
	var first *unusedPrefetch
	if isPrefetch {
		first = &unusedPrefetch{hintedBy: f.hintedBy, start: f.start, warmup: f.Warmup}
	}
	b.takeHints(now, f, r, &entry, first)
	if f.speculation != nil {
		kept := entry
		kept.unused = first
		reusable = b.endLoad(now, f, r, kept, failure != "") || reusable
	}
	if storable {
		if len(f.joined) == 0 || !reusable && b.followsLog() { // there, only an unused copy may be revalidated
			entry.unused = first
		}
		b.store(f.Object, entry)
	} else if r.Status == http.StatusOK && f.Validator != "" {
		b.cache.Remove(f.Object)
	}

	if e := b.fetchEvent(now, f, r, entry, failure); isPrefetch {
		b.driver.Record(e)
	} else {
		b.endRequest(now, f.owner, e)
	}
	for _, req := range f.joined {
		if !reusable {
			b.serve(now, req, false)
			continue
		}
		b.showStored(now, req, entry.hints, first)
		e := b.newEvent(event.Request, req.Object, req.start, now, req.Warmup)
		e.Outcome, e.Status, e.Size = event.Joined, entry.status, entry.size
		if first != nil {
			b.usePrefetch(now, req, e, first, event.LateHit)
			first = nil
		}
		b.endRequest(now, req, e)
	}
}

// endFetch takes f out of the fetches under way.
func (b *Browser) endFetch(f *Fetch) {
	b.fetches--
	if b.inFlight[f.Object] == f {
		delete(b.inFlight, f.Object)
	}
	b.removeRunning(f)
}

// entryFor returns the cache entry that r would make. A 304 has no body, so the
// entry keeps the size of the copy that it confirms.
func (b *Browser) entryFor(now time.Duration, f *Fetch, r *Response) cacheEntry {
	entry := cacheEntry{freshness: r.Freshness.Capped(now, b.settings.CacheMaxAge), validator: r.Validator, size: r.Body, status: r.Status}
	if r.Status != http.StatusNotModified {
		return entry
	}
	entry.status, entry.size = http.StatusOK, f.stale.size
	if entry.validator == "" {
		entry.validator = f.Validator
	}
	if f.Validator == "" { // the copy is from before the log, so take the current version's size
		for _, v := range b.catalog.Object(f.Object).Versions {
			if v.From > now {
				break
			}
			entry.size = v.Size
		}
	}
	return entry
}

// fetchEvent returns the event of a fetch that has ended.
func (b *Browser) fetchEvent(now time.Duration, f *Fetch, r *Response, entry cacheEntry, failure string) *event.Event {
	e := b.newEvent(event.Request, f.Object, f.owner.start, now, f.Warmup)
	if f.owner.Request == nil {
		e.Kind, e.Start, e.HintedBy = event.Prefetch, f.start, b.url(f.hintedBy)
	}
	e.Status, e.Size, e.Bytes, e.Lag, e.Error = r.Status, entry.size, r.Bytes, r.Lag, failure
	if e.ContentType == "" {
		e.ContentType = r.ContentType
	}
	switch {
	case failure != "":
		e.Outcome = event.Failed
	case r.Cut:
		e.Outcome = event.Aborted
	case r.Status == http.StatusNotModified:
		e.Outcome, e.Size = event.Revalidated, entry.bytesFor(f.Mode, f.Length)
	default:
		e.Outcome = event.Fetched
	}
	b.urls = b.urls[:0]
	for _, id := range b.catalog.expand(r.Hints) {
		if id != workload.NoObject {
			b.urls = append(b.urls, b.url(id))
		}
	}
	for _, id := range f.preloads {
		b.urls = append(b.urls, b.url(id))
	}
	if len(b.urls) > 0 {
		e.Hints = b.urls
	}
	return e
}
