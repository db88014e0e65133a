// A server is never asked for a page that a client has prefetched, so it does not see
// the click. But whatever the client asks for next names that page as its Referer: an
// object, the next page, or a prefetch of one of the page's own hints. This file puts
// each client's views together from both kinds of evidence, and counts what follows what.

package budget

import (
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/predictor"
)

// A click is counted if it comes within these times of its page. One sooner is a frame
// or a script's call, and by the later one Chromium has dropped what it prefetched.
const soonestClick, latestClick seconds = 1, 300

// view is a client's stay on a page.
type view struct {
	page       id
	at         seconds
	contexts   contextKeys
	candidates []candidate // for the next page; kept only until they have been hinted
	clicked    []id        // the pages that the user went to from here
}

// follow notes where a shows its client to be. If a is a user's request for a page,
// it returns that view. It may be called twice with one access.
func (b *budget) follow(v *visitor, a *predictor.Access, now seconds) *view {
	if last := v.current(); last != nil && now-last.at > visitGap {
		v.trail, v.views, v.returning = nil, 0, true
	}
	target, r := b.record(a)
	isObject := r.embeddable
	referer, _ := b.resources.Find(a.Referer)
	if referer != target && b.provesUse(v, a, referer, now) {
		b.usePage(v, referer, now)
	}
	if a.Prefetch || !succeeded(a) {
		v.redirected = v.redirected || !a.Prefetch && a.Status < http.StatusBadRequest
		return nil
	}
	v.sendsReferer = v.sendsReferer || a.Referer != ""
	if w := v.viewOf(target); w != nil && w.at == now {
		return w
	}
	if isObject && !v.loading(now) && a.Referer == "" {
		b.guessPage(v, target, now)
	}
	if isObject && (v.loading(now) || v.viewOf(referer) == nil && a.Referer != "" && b.resource(referer) != nil) {
		return nil
	}
	if last := v.current(); a.Referer == "" && !v.sendsReferer && last != nil {
		referer = last.page
	}
	b.countSpoiled(v, a, target, referer)
	if v.redirected { // the link named another URL, so a prefetch of this one would not have served
		r.fates.add(0, 1)
	}
	v.redirected = false
	return b.enter(v, target, referer, now)
}

// provesUse reports whether a shows that the user has gone to its Referer, a prefetched page.
func (b *budget) provesUse(v *visitor, a *predictor.Access, referer id, now seconds) bool {
	if r := b.resource(referer); r == nil || r.embeddable || !v.copies[referer].unused {
		return false
	}
	if !a.Prefetch {
		return v.viewOf(referer) == nil // or else the user may have gone back to it
	}
	// A prerender, and some browsers, act on a page as soon as it arrives.
	return now > v.prefetchedBy+3*b.rtt && (a.Page || !v.abilities.Prerenders)
}

// guessPage is for a client that sends no Referer. An object that it asks for out of the
// blue tells of a click, if it belongs to a prefetched page that may follow the current one.
func (b *budget) guessPage(v *visitor, object id, now seconds) {
	if v.current() == nil {
		return
	}
	for _, c := range v.current().candidates {
		if r := b.resource(c.id); r != nil && v.copies[c.id].unused && r.objects.index(object) >= 0 {
			b.usePage(v, c.id, now)
			return
		}
	}
}

// usePage learns, late, that the client has gone to a prefetched page.
func (b *budget) usePage(v *visitor, page id, now seconds) {
	from := v.copies[page].hintedBy
	b.credit(v, page, 1)
	b.enter(v, page, from, now)
}

// enter begins a view of a page, to which the user came from another, if that is known.
func (b *budget) enter(v *visitor, page, from id, now seconds) *view {
	r := b.resource(page)
	if r == nil {
		return nil
	}
	b.countClick(v.viewOf(from), page, now)
	w := b.newView(v, page, from, now)
	b.beginTrials(w)
	for _, key := range w.contexts {
		_, next := b.contexts.Ensure(key)
		next.occur(pageLimits)
	}
	if last := v.current(); last != nil {
		last.candidates = nil
	}
	v.trail = append(slices.Delete(v.trail, 0, max(len(v.trail)+1-trailLength, 0)), w)
	v.views++
	v.loadedBy, r.lastViewed = now+r.size/b.rate, now
	b.expectObjects(v, r)
	return w
}

// countClick counts page as a follower of the view on which it was clicked, which may be nil.
func (b *budget) countClick(on *view, page id, now seconds) {
	if on == nil || on.page == page || now-on.at < soonestClick || now-on.at > latestClick {
		return
	}
	if slices.Contains(on.clicked, page) || len(on.clicked) >= pageLimits.length {
		return
	}
	on.clicked = append(on.clicked, page)
	for _, key := range on.contexts {
		if _, next := b.contexts.Find(key); next != nil {
			next.add(page, pageLimits)
		}
	}
}

// expectObjects counts a view of page as an occasion for its objects. The client will not
// ask for those that it has prefetched, so their use is assumed, as often as others needed them.
func (b *budget) expectObjects(v *visitor, page *resource) {
	for i, f := range page.objects.list {
		r := b.resource(f.id)
		if r == nil {
			continue
		}
		share := page.objects.share(f)
		switch c, has := v.copies[f.id]; {
		case !has || c.unused && v.reportsHits:
			r.missed += share
			continue
		case c.unused && !b.atClient:
			b.credit(v, f.id, c.assumed+(1-c.assumed)*share*r.inUse())
			r.missed += share / 10 // what is always prefetched is never put to the test, so doubt grows
		}
		page.objects.list[i].excused++
	}
	page.objects.occur(objectLimits)
}

// embed counts an object that the client lacked as part of the page that it is loading.
func (b *budget) embed(v *visitor, object, referer id) {
	w := v.viewOf(referer)
	if w == nil {
		w = v.current()
	}
	if w != nil && w.page != object && b.resource(w.page) != nil {
		b.resource(w.page).objects.add(object, objectLimits)
	}
}
