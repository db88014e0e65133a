// A server is never asked for a page that a client has prefetched, so it does not see
// the click. But whatever the client asks for next names that page as its Referer: an
// object, the next page, or a prefetch of one of the page's own hints. This file puts
// each client's views together from both kinds of evidence, and counts what follows what.

package budget

import (
	"cmp"
	"slices"
)

// A click is counted if it comes within these times of its page. One sooner is a frame
// or a script's call, and by the later one Chromium has dropped what it prefetched.
const soonestClick, latestClick seconds = 1, 300

// follow notes where q shows its client to be. It may be called twice with one request.
func (b *budget) follow(v *visitor, q request) {
	if last := v.current(); last != nil && q.at-last.at > visitGap {
		v.trail = nil
	}
	if b.provesUse(v, q) {
		// A page that only the next click reveals stands also for those at which visits ended.
		weight := 1.0
		if !q.prefetch && !q.isObject && !b.hitReports {
			weight = 1 / max(b.rates.GoingOn.near(1, 10), 0.25)
		}
		b.usePage(v, q.referer, q.at, weight)
	}
	v.sendsReferer = v.sendsReferer || q.hasReferer && !q.prefetch
	if w := v.viewOf(q.target); v.opensView(q) && (w == nil || w.at != q.at) {
		from := v.cameFrom(q)
		b.countSpoiled(v, q, from)
		b.enter(v, q.target, from, q.at, 1)
	}
}

// provesUse reports whether q shows that the user has gone to its Referer, a prefetched page.
func (b *budget) provesUse(v *visitor, q request) bool {
	c := v.copies[q.referer]
	if r := b.resource(q.referer); r == nil || r.embeddable || !c.unused || q.referer == q.target {
		return false
	}
	if !q.prefetch {
		return !c.seenBefore // or else the user may have gone back to it, or kept it in a tab
	}
	// A prerender, and some browsers, act on a page as soon as it arrives.
	return q.at > v.prefetchedBy+3*b.rtt && (!q.isObject || !v.abilities.Prerenders)
}

// usePage learns, late, that the client has gone to a prefetched page. That stands for weight such hits.
func (b *budget) usePage(v *visitor, page id, now seconds, weight float64) {
	c := v.copies[page]
	b.credit(v, page, 1)
	b.ledger.refund((weight - 1) * c.worth)
	b.enter(v, page, c.hintedBy, now, weight)
}

// enter begins a view of a page, to which the user came from another, if that is known.
func (b *budget) enter(v *visitor, page, from id, now seconds, weight float64) {
	r, on := b.resource(page), v.viewOf(from)
	if r == nil {
		return
	}
	if on != nil && on.page != page && now-on.at >= soonestClick && now-on.at <= latestClick && !slices.Contains(on.clicked, page) {
		if on.onward && on.clicked == nil {
			b.rates.GoingOn.add(1, 0)
		}
		on.clicked = append(on.clicked[:min(len(on.clicked), pageLimits.length)], page)
		b.countClick(on, page, weight)
	}
	w := &view{page: page, at: now, onward: on != nil, contexts: keysOf(r, b.resource(from))}
	w.candidates = slices.Clone(b.forecast(page, b.resource(from)))
	if w.onward {
		b.rates.GoingOn.add(0, 1)
	}
	for _, c := range w.candidates {
		b.rates.Foretold[c.kind].add(0, c.share)
	}
	for _, key := range w.contexts {
		_, next := b.contexts.Ensure(key)
		next.occur(pageLimits)
	}
	v.trail = append(slices.Delete(v.trail, 0, max(len(v.trail)+1-trailLength, 0)), w)
	v.loadedBy = now + r.size/b.rate
	b.expectObjects(v, w, weight)
}

// countClick counts page as a follower of the view on which it was clicked.
func (b *budget) countClick(on *view, page id, weight float64) {
	if c := candidateFor(on.candidates, page); c != nil {
		b.rates.Foretold[c.kind].add(weight, 0)
	}
	for _, key := range on.contexts {
		if _, next := b.contexts.Find(key); next != nil {
			next.add(page, weight, pageLimits)
		}
	}
}

// expectObjects counts a view as an occasion for its page's objects, once its client is seen to load
// any. It will not ask for those that it has prefetched, so their use is assumed, as often as others needed them.
func (b *budget) expectObjects(v *visitor, w *view, weight float64) {
	page := b.resource(w.page)
	if page == nil || w.objectsCounted || !v.loadsObjects {
		return
	}
	w.objectsCounted = true
	for i, f := range page.objects.list {
		r, share := b.resource(f.id), page.objects.share(f)
		switch c, has := v.copies[f.id]; {
		case r == nil:
		case !has || c.unused && b.hitReports:
			r.missed += share
			continue
		case c.unused && !b.atClient:
			used := (1 - c.assumed) * f.count / page.objects.chances(f)
			b.credit(v, f.id, c.assumed+used)
			b.ledger.refund((weight - 1) * used * c.worth)
			r.missed += share / 10 // what is always prefetched is never put to the test, so doubt grows
		}
		page.objects.list[i].excused++
	}
	page.objects.occur(objectLimits)
}

// embed counts an object that the client lacked as part of the page that it is loading.
func (b *budget) embed(v *visitor, q request) {
	w := cmp.Or(v.viewOf(q.referer), v.current())
	if w == nil || w.page == q.target || b.resource(w.page) == nil {
		return
	}
	v.loadsObjects = true
	b.expectObjects(v, w, 1)
	b.resource(w.page).objects.add(q.target, 1, objectLimits)
}
