package predictor

import "slices"

const (
	linkBytes = 1900 // of hints in one response; a host passes on 2048
	maxQueued = 64   // hints for one view, as many as a browser lists
)

// offersNow gives the hints for a user's request. Those for which a page's
// response has no room go with its objects.
func (b *budget) offersNow(v *visitor, a *Access, now seconds) []offer {
	object, _ := b.find(a.URL)
	step := v.step
	if b.classify(v, a, object, now) == newPage {
		p := b.arrive(v, object, nameOf(a.URL), a.Referer, now)
		offers := b.plan(v, &p, 1, now)
		n := len(b.fitting(offers, 0))
		v.queue = slices.Clone(offers[n:min(len(offers), max(n, maxQueued))])
		return b.list(v, offers[:n], step+1)
	}
	offers := b.fitting(v.queue, 0)
	v.queue = v.queue[len(offers):]
	return b.list(v, offers, step)
}

// list notes that the client has been given offers to act on at once.
func (b *budget) list(v *visitor, offers []offer, step int32) []offer {
	for _, o := range offers {
		h := holding{state: listed, role: o.role, step: step, chance: o.chance}
		if r := b.stats(o.object); b.atClient && r != nil { // which sees no prefetch arrive
			h.state, h.worth = prefetched, r.size+headerBytes
			b.ledger.spend(h.worth)
		}
		v.set(o.object, h)
	}
	return offers
}

// offersOnUse gives the hints for a prefetch, which a client acts on when its
// user wants it.
func (b *budget) offersOnUse(v *visitor, a *Access, now seconds) []offer {
	object, o := b.find(a.URL)
	h := v.holding(object)
	if o == nil || b.witnesses.eager() || h.role == asWitness || h.state != listed && h.state != dormant {
		return nil
	}
	if h.role == asObject {
		spare := b.spareWitness(v, &o.stats, true)
		if h.told = !v.reports && spare != (id{}); !h.told {
			return nil
		}
		v.set(object, h)
		return b.lodge(v, append(b.offers[:0], offer{object: spare, role: asWitness}))
	}
	p := b.arrive(v, object, o.stats.name, a.Referer, now)
	p.hasty = v.hasty * (1 - habitGain) // the click is yet to come
	if b.unusedPage(v, a.Referer) != (id{}) {
		p.visitLen++
	}
	offers := b.fitting(b.plan(v, &p, h.chance, now), 1)
	// Other pages may hint the same, and so silence these as witnesses.
	if spare := b.spareWitness(v, &o.stats, len(offers) > 0); spare != (id{}) {
		offers = append(offers, offer{object: spare, role: asWitness})
	}
	b.witnesses.pages += truth(slices.ContainsFunc(offers, func(o offer) bool { return v.holding(o.object).state != dormant }))
	return b.lodge(v, offers)
}

// lodge notes that the client has been given offers to act on later.
func (b *budget) lodge(v *visitor, offers []offer) []offer {
	for _, o := range offers {
		v.set(o.object, holding{state: dormant, role: o.role, step: v.views, chance: o.chance})
	}
	return offers
}

// fitting gives as many offers as one response has room for, less spare.
func (b *budget) fitting(offers []offer, spare int) []offer {
	room := float32(linkBytes)
	for i, o := range offers {
		if r := b.at(o.object); r != nil {
			room -= hintBytes(r.key)
		}
		if i+spare >= b.maxHints || room < 0 {
			return offers[:i]
		}
	}
	return offers
}
