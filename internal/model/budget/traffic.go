package budget

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/predictor"
)

// headBytes is taken for the head of every response, which a predictor cannot measure.
const headBytes = 200

// sent is the body bytes that left for a.
func sent(a *predictor.Access) float64 { return float64(max(a.Size-a.Unsent, 0)) }

// prefetchesUnseen reports whether a client's prefetches may never reach the predictor.
// Each hint is then booked as fetched when it is given.
func (b *budget) prefetchesUnseen(v *visitor) bool { return b.atClient || v.abilities.Proxied }

// sentOnDemand books the response to a user's request.
func (b *budget) sentOnDemand(v *visitor, a *predictor.Access, now seconds) {
	i, r := b.record(a)
	c, had := v.copies[i]
	switch {
	case !b.atClient || !had: // a client sees its cache hits too, which are no traffic
		b.ledger.earn(sent(a) + headBytes)
	case c.unused:
		b.credit(v, i, 1)
	}
	if v.loading(now) {
		v.loadedBy = max(v.loadedBy, now) + sent(a)/b.rate*oneIf(r.embeddable)
	}
	if !succeeded(a) {
		return
	}
	referer, _ := b.resources.Find(a.Referer)
	if r.embeddable {
		b.countSpoiled(v, a, i, referer)
		if r.missed = 0; !had && v.loading(now) {
			b.embed(v, i, referer)
		}
	}
	if !had || !r.embeddable {
		r.answered++
		r.spared += max(oneIf(a.Status == http.StatusNotModified), min(float64(a.Unsent)/float64(max(a.Size, 1)), 1))
	}
	v.set(i, clientCopy{})
}

// countSpoiled notes that a user asks for something, in case the client has prefetched it.
func (b *budget) countSpoiled(v *visitor, a *predictor.Access, i, from id) {
	c, r := v.copies[i], b.resource(i)
	if b.atClient || r == nil || !c.unused && c.assumed == 0 {
		return
	}
	// A 304 shows that the prefetch has spared the body, though not the round trip.
	b.credit(v, i, oneIf(a.Status == http.StatusNotModified && c.unused))
	if r.embeddable || !v.abilities.StalePages || c.hintedBy == from { // rules serve only a click on their own page
		b.countFate(r, 0, 1)
	}
	v.set(i, clientCopy{})
}

// sentPrefetch books the response to a prefetch.
func (b *budget) sentPrefetch(v *visitor, a *predictor.Access, now seconds) {
	i, r := b.record(a)
	v.prefetchedBy = max(v.prefetchedBy, now) + sent(a)/b.rate
	if b.prefetchesUnseen(v) && v.copies[i].unused {
		return
	}
	b.ledger.spend(sent(a) + headBytes)
	if a.Unsent == 0 && succeeded(a) {
		from, _ := b.resources.Find(a.Referer)
		v.set(i, clientCopy{unused: true, hintedBy: from, worth: min(r.needed(), sent(a)) + headBytes})
	}
}

// reported learns of a prefetch hit that the client has told of.
func (b *budget) reported(v *visitor, a *predictor.Access, now seconds) {
	v.reportsHits = true
	i, r := b.resources.Find(a.URL)
	switch c := v.copies[i]; {
	case r == nil || !c.unused && c.assumed == 0:
	case r.embeddable:
		b.credit(v, i, 1)
		b.embed(v, i, id{})
		r.missed = 0
	default:
		b.usePage(v, i, now)
	}
}

// credit sets the share of a prefetch that is booked as used. Those bytes were not
// added by us: the client would have asked for them anyway.
func (b *budget) credit(v *visitor, i id, share float64) {
	c, r := v.copies[i], b.resource(i)
	if r == nil {
		return
	}
	b.ledger.refund((share - c.assumed) * c.worth)
	b.countFate(r, share-c.assumed, 0)
	if c.assumed = share; share == 1 {
		c = clientCopy{}
	}
	v.set(i, c)
}
