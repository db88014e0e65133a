package predictor

import (
	"net/http"
	"slices"
)

// part is what a user's request is for.
type part uint8

const (
	newPage part = iota
	partOfPage
	stray // an object of a prefetched page whose witness is yet to come
)

const (
	maxStrays = 64
	maxAhead  = 12
)

// classify goes by type and time, so that it needs no Referer.
func (b *budget) classify(v *visitor, a *Access, object id, now seconds) part {
	r := b.stats(object)
	switch {
	case a.ContentType != "" && !embeddable(a.ContentType), a.ContentType == "" && (r == nil || !r.embeddable):
		return newPage
	case v.loading(now), b.unusedPage(v, a.Referer) != id{}:
		return partOfPage
	case v.straying(now), b.expects(v, object):
		return stray
	}
	return newPage // an image that was clicked on
}

// expects reports whether object belongs to a page that v has lately prefetched.
func (b *budget) expects(v *visitor, object id) bool {
	return slices.ContainsFunc(v.ahead, func(page id) bool {
		r := b.stats(page)
		return r != nil && v.holding(page).state == prefetched && r.objects.index(object) >= 0
	})
}

// sent is the body bytes that left for a.
func sent(a *Access) float32 { return float32(max(a.Size-a.Unsent, 0)) }

// arrives gives when a's body will have arrived, on a link busy until then.
func (b *budget) arrives(a *Access, now, then seconds) seconds {
	return max(now, then) + seconds(sent(a)/b.rate)
}

func (b *budget) sawRequest(v *visitor, a *Access, now seconds) {
	object, r := b.note(a)
	b.book(v, a, object, r, now)
	part := b.classify(v, a, object, now)
	if page := b.unusedPage(v, a.Referer); page != (id{}) && page != object {
		b.usePage(v, page, now)
	}
	switch part {
	case newPage:
		v.strays = v.strays[:0]
		b.enter(v, object, a.Referer, now)
	case partOfPage:
		b.embed(v, object)
	case stray:
		if !v.straying(now) {
			v.strays = v.strays[:0]
		}
		if v.strayedBy = b.arrives(a, now, v.strayedBy); len(v.strays) < maxStrays {
			v.strays = append(v.strays, object)
		}
		v.set(object, holding{state: held})
		return
	}
	v.loadedBy = b.arrives(a, now, v.loadedBy)
}

// book enters a user's request in the ledger, and in the counts of how such requests go.
func (b *budget) book(v *visitor, a *Access, object id, r *resource, now seconds) {
	h, revalidated := v.holding(object), truth(a.Status == http.StatusNotModified)
	r.repeated += truth(h.state == held)
	if b.atClient { // which sees its hits, but cannot tell them from fetches
		if h.state == prefetched {
			b.credit(v, object, 1)
		} else if h.state != held {
			b.ledger.demand(sent(a)+headerBytes, now)
		}
		return
	}
	b.ledger.demand(sent(a)+headerBytes, now)
	if h.state == prefetched || h.guessed > 0 && h.step == v.step {
		// The copy was lost, or had gone stale. If it is confirmed it has still spared its body.
		b.countFate(r, 0, 1-revalidated)
		b.credit(v, object, revalidated-h.guessed)
	}
	if h.state < prefetched && (a.Status == http.StatusOK || a.Status == http.StatusNotModified) {
		r.answered, r.revalidated = r.answered+1, r.revalidated+revalidated
		r.abandoned += float32(a.Unsent) / float32(max(a.Size, 1))
		v.answer(revalidated)
		b.everyone.answer(revalidated)
	}
}

func (b *budget) sawPrefetch(v *visitor, a *Access, now seconds) {
	object, r := b.note(a)
	h := v.holding(object)
	if h.state != dormant && h.state != listed { // another's hint, or a second fetch
		h = holding{}
	}
	page := b.unusedPage(v, a.Referer)
	witnessed := page != id{} && page != object
	if witnessed || h.state == dormant && h.step == v.views { // or acted on with no page used
		b.witnesses.prompt += truth(now < v.prefetchedBy+seconds(2*b.tripBytes/b.rate))
	}
	if witnessed && !b.witnesses.eager() {
		b.usePage(v, page, now)
	} else if from, _ := b.find(a.Referer); v.holding(from).told && !b.witnesses.eager() {
		b.useObject(v, from, now)
	}
	v.prefetchedBy = b.arrives(a, now, v.prefetchedBy)
	b.ledger.spend(sent(a) + headerBytes)
	if a.Unsent > 0 {
		v.set(object, holding{})
		return
	}
	if h.role == asPage && len(r.objects.list) > 0 {
		v.ahead = push(v.ahead, object, maxAhead)
	}
	hit := h.chance * b.keeps(r)
	h.state, h.worth, h.guessed = prefetched, min(v.needs(r, &b.everyone), sent(a))+headerBytes, hit*truth(b.witnesses.blind())
	v.set(object, h)
	b.credit(v, object, h.guessed)
	b.ledger.expect((hit-h.guessed)*h.worth, now)
}

func (b *budget) sawReport(v *visitor, a *Access, now seconds) {
	v.reports, b.witnesses.reports = true, true
	object, o := b.find(a.URL)
	switch h := v.holding(object); {
	case o == nil:
	case h.state == prefetched && h.role == asPage:
		b.usePage(v, object, now)
	case h.state == prefetched || h.guessed > 0:
		b.useObject(v, object, now)
	}
}

// credit books a share of a prefetch as used: the client would have asked for it anyway.
func (b *budget) credit(v *visitor, object id, share float32) {
	if r := b.stats(object); r != nil && share != 0 {
		b.ledger.used(share * v.holding(object).worth * (1 + unwitnessed*truth(!v.reports && !b.atClient)))
		b.countFate(r, share, 0)
	}
}
