package predictor

import (
	"cmp"
	"slices"
)

const (
	maxWeighed   = 128  // embedded objects, for one response
	maxExpanded  = 10   // pages whose objects those are
	waitTrips    = 1.3  // a request costs a round trip, and now and then a connection
	queueTrips   = 0.05 // what one more object adds to those fetched beside it
	thinkSeconds = 15   // a prefetch that takes longer is likely to be overtaken
)

// offer is a hint being weighed. Time is counted in the bytes that the link
// could carry in it.
type offer struct {
	object id
	role   role
	size   float32 // of an embedded object, with its head
	chance float32
	trips  float32 // round trips that a hit would save
	score  float32 // time saved for each wasted byte
}

// plan gives the offers worth making at p, best first. reach is the chance
// that the client will be there to act on them.
func (b *budget) plan(v *visitor, p *position, reach float32, now seconds) []offer {
	cutOff, room := b.ledger.cutOff(now)
	if room <= 0 {
		return nil
	}
	// Below this chance not even a page of 600 bytes would be worth a hint of 60.
	least := min(cutOff*(600+60/reach)/(b.tripBytes+1), 0.1)
	b.gather(v, p, least)
	b.forecast(p, now)
	b.likely = b.likely[:0]
	for i := range b.candidates {
		if c := &b.candidates[i]; c.chance >= least {
			b.likely = append(b.likely, c)
		}
	}
	slices.SortFunc(b.likely, func(a, b *candidate) int { return cmp.Compare(b.chance, a.chance) })

	b.offers = b.offers[:0]
	b.barOwn(p.object)
	for _, c := range b.likely {
		if c.holding.state != prefetched && !v.awaits(c.holding, reach) {
			b.addOffer(offer{object: c.object, role: asPage, chance: c.chance, trips: waitTrips})
		}
	}
	work, weighed := maxWeighed, b.likely[:0]
	for _, c := range b.likely {
		if n := len(c.objects.list); n > 0 && n <= work && len(weighed) < maxExpanded {
			work, weighed = work-n, append(weighed, c)
			b.touch(&c.objects)
		}
	}
	for _, c := range weighed {
		b.offerObjects(v, &c.objects, c.chance, reach)
	}
	return b.best(v, reach, cutOff, room)
}

// awaits reports whether the client will have prefetched an object before it
// can act on a hint that comes with another prefetch.
func (v *visitor) awaits(h holding, reach float32) bool {
	return reach < 1 && h.state == listed && h.step >= v.step
}

// barOwn rules out a page and its usual objects, which the client asks for at once.
func (b *budget) barOwn(object id) {
	b.places.clear()
	b.places.bar(object)
	if page := b.stats(object); page != nil {
		for i := range page.objects.list {
			if f := &page.objects.list[i]; f.count > 0.3*page.objects.chances(f) {
				b.places.bar(f.to)
			}
		}
	}
}

// addOffer adds up the chances of an object that several pages need.
func (b *budget) addOffer(o offer) {
	switch place := b.places.of(o.object); {
	case !place.set:
		b.places.put(place, o.object, int16(len(b.offers)))
		b.offers = append(b.offers, o)
	case place.index != barred && o.chance > 0:
		sum := &b.offers[place.index]
		sum.trips += (o.trips - sum.trips) * o.chance / (sum.chance + o.chance)
		sum.chance = min(sum.chance+o.chance*(1-sum.chance), 0.95)
	}
}

// offerObjects offers the objects that the client lacks for a page. They are
// fetched side by side, so their round trip is saved only if all are
// prefetched: it is shared among them by size.
func (b *budget) offerObjects(v *visitor, objects *followers, pageChance, reach float32) {
	b.lacked = b.lacked[:0]
	var bytes float32
	l := v.loader()
	for i := range objects.list {
		f := &objects.list[i]
		place := b.places.of(f.to)
		if !place.set {
			if h := v.holding(f.to); b.has(h, f.to) || v.awaits(h, reach) {
				b.places.put(place, f.to, barred)
			}
		}
		if !place.barred() {
			o := offer{object: f.to, size: f.size + headerBytes, chance: b.embedding.chance(l, f.count, objects.chances(f))}
			b.lacked = append(b.lacked, o)
			bytes += o.chance * o.size
		}
	}
	for _, o := range b.lacked {
		o.trips = waitTrips*o.size/(bytes+(1-o.chance)*o.size) + queueTrips
		o.chance *= pageChance
		b.addOffer(o)
	}
}

// best keeps the offers that reach the cut-off, and waste no more than room.
func (b *budget) best(v *visitor, reach, cutOff, room float32) []offer {
	kept := b.offers[:0]
	for _, o := range b.offers {
		if o.chance*(o.trips*b.tripBytes+o.size) < cutOff*(1-o.chance)*o.size {
			continue // not worth a visit to its row
		}
		row := b.fetchable(o.object)
		if row == nil || b.witnesses.holdsBack(v, &row.value.stats) {
			continue
		}
		r := &row.value.stats
		if o.role == asObject {
			o.chance *= r.current()
		}
		hit, body := o.chance*b.keeps(r), v.needs(r, &b.everyone)
		saved := hit * (o.trips*b.tripBytes + min(body, thinkSeconds*b.rate))
		wasted := r.size + headerBytes - hit*(body+headerBytes) + hintBytes(row.key)/reach
		if o.score = saved / wasted; o.score >= cutOff && wasted <= room {
			kept = append(kept, o)
		}
	}
	slices.SortFunc(kept, func(a, b offer) int { return cmp.Compare(b.score, a.score) })
	return kept
}
