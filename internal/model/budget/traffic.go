package budget

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/predictor"
)

const (
	// headBytes is taken for the head of every response, which a predictor cannot measure.
	headBytes = 200
	// unseenTrust scales a hit that is assumed because it could never be seen. It is
	// below 1, so that the chance fades until the hint is dropped and measured anew.
	unseenTrust = 0.8
)

// sent is the body bytes that left for a.
func sent(a *predictor.Access) float64 { return float64(max(a.Size-a.Unsent, 0)) }

// prefetchesUnseen reports whether a client's prefetches may never reach the predictor.
// Each hint is then booked as fetched when it is given.
func (b *budget) prefetchesUnseen(v *visitor) bool { return b.atClient || v.abilities.Proxied }

// sentOnDemand books the response to a user's request.
func (b *budget) sentOnDemand(v *visitor, q request, a *predictor.Access) {
	r := b.resource(q.target)
	c, had := v.copies[q.target]
	switch {
	case !b.atClient || !had: // a client sees its cache hits too, which are no traffic
		b.ledger.earn(sent(a) + headBytes)
	case c.unused:
		b.credit(v, q.target, 1)
	}
	if !succeeded(q.status) {
		return
	}
	if q.isObject {
		b.countSpoiled(v, q, q.referer)
		if v.loading(q.at) {
			if v.loadedBy = max(v.loadedBy, q.at) + sent(a)/b.rate; !had {
				b.embed(v, q)
			}
		}
		r.missed = 0
	}
	if !had || !q.isObject {
		spared := min(float64(a.Unsent)/float64(max(a.Size, 1)), 1)
		if q.status == http.StatusNotModified {
			spared = 1
		}
		r.spared.add(spared, 1)
	}
	v.set(q.target, clientCopy{})
}

// countSpoiled notes that a user asks for something, in case the client has lately prefetched it.
func (b *budget) countSpoiled(v *visitor, q request, from id) {
	c, r := v.copies[q.target], b.resource(q.target)
	if b.atClient || r == nil || !c.unused || q.at-c.at > latestClick {
		return
	}
	used := 0.0
	if q.status == http.StatusNotModified { // the prefetch has spared the body, though not the round trip
		used = 1
	}
	b.credit(v, q.target, used)
	if q.isObject || !v.abilities.StalePages || c.hintedBy == from { // rules serve only a click on their own page
		b.countServed(r, 0, 1)
	}
	v.set(q.target, clientCopy{})
}

// sentPrefetch books the response to a prefetch.
func (b *budget) sentPrefetch(v *visitor, q request, a *predictor.Access) {
	v.prefetchedBy = max(v.prefetchedBy, q.at) + sent(a)/b.rate
	v.loadsObjects = v.loadsObjects || q.isObject
	if b.prefetchesUnseen(v) && v.copies[q.target].unused {
		return
	}
	if b.ledger.spend(sent(a) + headBytes); a.Unsent > 0 || !succeeded(q.status) {
		return
	}
	worth := min(b.resource(q.target).needed(), sent(a)) + headBytes
	if c := v.copies[q.target]; c.unused && q.status == http.StatusNotModified { // it renews an earlier prefetch
		worth = (1 - c.assumed) * c.worth
	}
	v.prefetched(q.target, q.referer, q.at, worth)
	// With no Referer to come and no hints of its own, nothing would tell of a click on it.
	unseen := !v.sendsReferer && !v.abilities.OnPagesOnly && !b.hitReports && v.hintedPrefetch != q.target
	if w := v.viewOf(q.referer); unseen && w != nil {
		if c := candidateFor(w.candidates, q.target); c != nil {
			b.credit(v, q.target, unseenTrust*c.chance)
			b.countClick(w, q.target, unseenTrust*c.chance)
		}
	}
}

// reported learns of a prefetch hit that the client has told of.
func (b *budget) reported(v *visitor, q request) {
	b.hitReports = true
	switch w := v.current(); {
	case !v.copies[q.target].unused:
	case !q.isObject || w != nil && candidateFor(w.candidates, q.target) != nil:
		b.usePage(v, q.target, q.at, 1)
	default:
		b.credit(v, q.target, 1)
		b.embed(v, q)
		b.resource(q.target).missed = 0
	}
}

// credit sets the share of a prefetch that is booked as used. Those bytes were not
// added by us: the client would have asked for them anyway.
func (b *budget) credit(v *visitor, i id, share float64) {
	c := v.copies[i]
	b.ledger.refund((share - c.assumed) * c.worth)
	b.countServed(b.resource(i), share-c.assumed, share-c.assumed)
	if c.assumed = share; share == 1 {
		c = clientCopy{}
	}
	v.set(i, c)
}
