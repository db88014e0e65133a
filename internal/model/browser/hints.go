// This file decides which of a response's hints count. The classic browser takes
// those of every response. A real one takes only those of the page that it shows,
// at the moment when it has that page's head: from the network, from a 304, or from
// its cache, where the hints are stored with the page. prefetch.go then follows the
// links, and speculate.go the rules.

package browser

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// pageHints are the hints in the head of a page. They are never changed.
type pageHints struct {
	hints        []workload.ObjectID // links and files of rules
	forbidsLinks bool
}

// Head gives the browser the head of f's response, all of it but the counts of
// bytes and the validator. A driver need not call it, but the hints of a
// page are then followed only once all of it has arrived.
func (b *Browser) Head(now time.Duration, f *Fetch, r *Response) {
	f.reusable = r.Storable && r.Freshness.Fresh(now)
	if f.hasHead, f.headAt = true, now; b.habits.OnPagesOnly && b.shows(f.owner, r) {
		f.shown = true
		b.showPage(now, f.Object, b.pageHintsOf(f, r))
		b.settle(now)
	}
}

// takeHints handles the hints of a response that has ended. It leaves with entry
// and first those that are to be followed later.
func (b *Browser) takeHints(now time.Duration, f *Fetch, r *Response, entry *cacheEntry, first *unusedPrefetch) {
	onUse := first != nil && b.settings.PrefetchedHints == scenario.OnUse
	switch {
	case !b.habits.OnPagesOnly && onUse:
		first.hints = slices.Clone(b.catalog.expand(r.Hints))
	case !b.habits.OnPagesOnly:
		b.addHints(now, b.catalog.expand(r.Hints), f.Object)
	case b.shows(f.owner, r):
		if entry.hints = b.pageHintsOf(f, r); !f.shown {
			b.showPage(now, f.Object, entry.hints)
		}
	case first != nil && b.isPage(f.Object, r):
		if entry.hints = b.pageHintsOf(f, r); !onUse || f.Prerender {
			b.followLinks(now, f.Object, entry.hints)
			first.linksFollowed = true
		}
		if f.Prerender && entry.hints != nil { // it fetches its rules now, and applies them when it is shown
			for _, id := range entry.hints.hints {
				if b.catalog.isRules(id) && !b.freshOrInFlight(now, id) {
					b.askForRules(now, id, f.Object)
				}
			}
		}
	default:
		b.ignore(now, event.NotOnPage, f.Object, b.catalog.expand(r.Hints)...)
	}
}

// navigates reports whether req asks for the document of a page.
func (req userRequest) navigates() bool { return req.page != nil && req.Request == req.page.document }

// shows reports whether r, in answer to req, is a page for the window.
func (b *Browser) shows(req userRequest, r *Response) bool {
	return req.navigates() && b.isPage(req.Object, r)
}

func (b *Browser) isPage(id workload.ObjectID, r *Response) bool {
	redirects := r.Status/100 == 3 && r.Status != http.StatusNotModified
	contentType := cmp.Or(r.ContentType, b.catalog.Object(id).ContentType)
	return r.Status != 0 && !redirects && (contentType == "" || hint.IsPage(contentType))
}

// pageHintsOf returns the hints of a page's response, or nil if it has none. A 304
// keeps the stored fields that it does not replace.
func (b *Browser) pageHintsOf(f *Fetch, r *Response) *pageHints {
	h := pageHints{slices.Clone(r.Hints), r.ForbidsLinks}
	if stored, _ := b.cache.Peek(f.Object); r.Status == http.StatusNotModified && stored.hints != nil {
		h.hints = hint.AfterNotModified(stored.hints.hints, h.hints, b.catalog.isRules)
		h.forbidsLinks = h.forbidsLinks || stored.hints.forbidsLinks
	}
	if len(h.hints) == 0 && !h.forbidsLinks {
		return nil
	}
	return &h
}

// showStored follows the hints of a page that needed no fetch of its own.
func (b *Browser) showStored(now time.Duration, req userRequest, h *pageHints, first *unusedPrefetch) {
	if !b.habits.OnPagesOnly || !req.navigates() || req.Request != req.page.last {
		return
	}
	if h != nil && first != nil && first.linksFollowed {
		h = &pageHints{hints: slices.DeleteFunc(slices.Clone(h.hints), func(id workload.ObjectID) bool { return !b.catalog.isRules(id) })}
	}
	b.showPage(now, req.Object, h)
}

// showPage follows the hints of the page that the window now shows. h may be nil.
func (b *Browser) showPage(now time.Duration, page workload.ObjectID, h *pageHints) {
	b.opening, b.linksAhead, b.shownPage = b.page, 0, page
	b.cancelDropped(now)
	b.forgetEarlierViews(page)
	if h == nil {
		return
	}
	for _, id := range h.hints {
		if b.catalog.isRules(id) {
			b.fetchRules(now, id)
		}
	}
	b.followLinks(now, page, h)
	b.pool.Dispatch(now)
	// These start now, so that the first are ahead of the page's objects.
	b.startSpeculations(now)
	b.startPrefetches(now)
}

// followLinks lists the Link hints among h, which may be nil.
func (b *Browser) followLinks(now time.Duration, page workload.ObjectID, h *pageHints) {
	if h == nil {
		return
	}
	switch links := slices.DeleteFunc(slices.Clone(h.hints), b.catalog.isRules); {
	case b.habits.NoLink:
		b.ignore(now, event.Unsupported, page, links...)
	case b.habits.ObeysPolicy && h.forbidsLinks:
		b.ignore(now, event.Forbidden, page, links...)
	default:
		b.addHints(now, links, page)
	}
}

// ignore records that hints which came with the object from are not followed. A
// browser that is set not to prefetch needs no reason.
func (b *Browser) ignore(now time.Duration, why event.Outcome, from workload.ObjectID, hints ...workload.ObjectID) {
	if !b.habits.ReportsIgnored || b.habits.Prefetch == scenario.PrefetchNone {
		return
	}
	var urls []string
	for _, id := range hints {
		if id != workload.NoObject {
			urls = append(urls, b.url(id))
		}
	}
	if urls != nil { // not b.scratch, in which the caller may be preparing an event
		b.driver.Record(&event.Event{
			Kind: event.Ignored, Outcome: why, Start: now, End: now, Client: b.client.Name, Class: b.class,
			URL: b.url(from), Hints: urls, Warmup: b.warmup,
		})
	}
}
