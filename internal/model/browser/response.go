package browser

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// receive ends a fetch, and with it the requests that wait for it. failure is
// empty unless the transport failed.
func (b *Browser) receive(now time.Duration, f *Fetch, r *Response, failure string) {
	b.forget(f)
	object := b.names.Object(f.Object)
	if r.Status >= http.StatusInternalServerError && r.Status != object.Status {
		failure = "status " + strconv.Itoa(r.Status)
	}
	h := b.copyOf(now, f, r)
	keeps := failure == "" && !r.Cut && r.Storable && f.Mode != workload.Head && r.Status != http.StatusPartialContent
	reusable := keeps && h.freshness.Fresh(now)

	isPrefetch := f.owner.Request == nil
	var first *prefetched
	if isPrefetch {
		first = &prefetched{hintedBy: f.hintedBy, warmup: f.Warmup}
	}
	if isPrefetch && b.settings.PrefetchedHints == scenario.OnUse {
		first.hints = slices.Clone(r.Hints)
	} else {
		b.take(now, r.Hints, f.Object)
	}
	if keeps {
		if len(f.joined) == 0 {
			h.unused = first
		}
		b.keep(f.Object, h)
	} else if r.Status == http.StatusOK && f.Validator != "" {
		b.copies.Remove(f.Object)
	}

	if e := b.fetchEvent(now, f, r, h, failure); isPrefetch {
		b.driver.Record(e)
	} else {
		b.answer(now, f.owner, e)
	}
	for _, a := range f.joined {
		if !reusable {
			b.serve(now, a, false)
			continue
		}
		e := b.newEvent(event.Request, a.Object, a.start, now, a.Warmup)
		e.Outcome, e.Status, e.Size = event.Joined, h.status, h.size
		if first != nil {
			b.use(now, a, e, first, event.LateHit)
			first = nil
		}
		b.answer(now, a, e)
	}
}

// forget takes f out of the fetches under way.
func (b *Browser) forget(f *Fetch) {
	b.fetches--
	if b.underWay[f.Object] == f {
		delete(b.underWay, f.Object)
	}
	b.dropPrefetch(f)
}

// copyOf is what the browser would hold after r.
func (b *Browser) copyOf(now time.Duration, f *Fetch, r *Response) held {
	h := held{freshness: r.Freshness.Capped(now, b.settings.CacheMaxAge), validator: r.Validator, size: r.Body, status: r.Status}
	if r.Status != http.StatusNotModified {
		return h
	}
	h.status, h.size = http.StatusOK, f.stale.size
	if h.validator == "" {
		h.validator = f.Validator
	}
	if f.Validator == "" { // the copy is from before the log
		for _, v := range b.names.Object(f.Object).Versions {
			if v.From > now {
				break
			}
			h.size = v.Size
		}
	}
	return h
}

func (b *Browser) fetchEvent(now time.Duration, f *Fetch, r *Response, h held, failure string) *event.Event {
	e := b.newEvent(event.Request, f.Object, f.owner.start, now, f.Warmup)
	if f.owner.Request == nil {
		e.Kind, e.Start, e.HintedBy = event.Prefetch, f.start, b.url(f.hintedBy)
	}
	e.Status, e.Size, e.Bytes, e.Lag, e.Error = r.Status, h.size, r.Bytes, r.Lag, failure
	if e.ContentType == "" {
		e.ContentType = r.ContentType
	}
	switch {
	case failure != "":
		e.Outcome = event.Failed
	case r.Cut:
		e.Outcome = event.Aborted
	case r.Status == http.StatusNotModified:
		e.Outcome = event.Revalidated
	default:
		e.Outcome = event.Fetched
	}
	b.urls = b.urls[:0]
	for _, id := range r.Hints {
		if id != workload.NoObject {
			b.urls = append(b.urls, b.url(id))
		}
	}
	if len(b.urls) > 0 {
		e.Hints = b.urls
	}
	return e
}
