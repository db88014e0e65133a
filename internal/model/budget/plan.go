// Each likely next page is an offer, and so is each of its objects that the client lacks.
// An offer's score is the time that it is expected to save over what it is expected to
// cost. Time is counted in the bytes that the link could carry in it, so a score of 1
// saves as long as its waste keeps the link busy. The offers above the cut-off are hinted.

package budget

import (
	"cmp"
	"slices"

	"github.com/prefetchlab/prefetchlab/predictor"
)

const (
	leastChance = 0.05 // nothing less likely is hinted, however much of the budget is left
	mostChance  = 0.98
	maxExpanded = 4    // pages whose objects are offered
	prefetchUse = 0.25 // the chance that the hints of a prefetched page will be acted on

	waitTrips  = 1.3  // round trips that a request costs, with slow start and now and then a connection
	queueTrips = 0.05 // what one more object adds to those fetched beside it

	// How long before the click a stock rule begins its prefetch, as docs/clients.md assumes.
	pressLead, hoverLead seconds = 0.08, 0.365
	// longestTransfer is the most that a prefetch is taken to get done before the click.
	longestTransfer seconds = 15

	hintRoom   = 1900 // bytes of hints in one response; a host passes on 2048
	rulesBytes = 150  // a file of Speculation Rules and its head, without its URLs
)

// offer is a hint that is being weighed.
type offer struct {
	id     id
	url    string
	chance float64 // that the user will want it
	trips  float64 // round trips that a hit would save
	parts  float64 // bytes of the objects that a prerender would load with it
	isPage bool

	saved, wasted, cost float64 // expected; the cost is the waste and the server's work
}

func hintBytes(url string) float64 { return float64(len(url) + len("<>; rel=prefetch, ")) }

// plan chooses and books the hints for a page. reach is the chance that the client will act on them.
func (b *budget) plan(v *visitor, q request, reach float64) []predictor.Hint {
	cutOff, room := b.ledger.cutOff()
	page := b.resource(q.target)
	// A proxy may give a page that it keeps, with these hints, to any number of clients.
	// So that page must keep to the budget by itself.
	if v.abilities.Proxied && (v.abilities.Shared || page.spared.Yes > 0) {
		room = min(room, b.ledger.extra*page.size)
	}
	if room <= 0 || v.abilities.NoPages && v.abilities.NoObjects {
		return nil
	}
	b.listOffers(v, page, b.forecast(q.target, b.resource(v.cameFrom(q))))
	b.hints = b.hints[:0]
	for _, o := range b.choose(v, reach, cutOff, room) {
		b.hints = append(b.hints, predictor.Hint{URL: o.url, Probability: o.chance})
		b.ledger.spend(hintBytes(o.url))
		b.ledger.pending += reach * o.chance * b.resource(o.id).size
		if r := b.resource(o.id); b.prefetchesUnseen(v) {
			b.ledger.spend(r.size + o.parts + headBytes)
			v.prefetched(o.id, q.target, q.at, r.needed()+headBytes)
		}
	}
	return b.hints
}

// listOffers finds what may be worth a hint on the current page.
func (b *budget) listOffers(v *visitor, current *resource, candidates []candidate) {
	b.offers = b.offers[:0]
	for rank, c := range candidates {
		r := b.resource(c.id)
		if r == nil || c.chance < leastChance/2 {
			continue
		}
		page := offer{id: c.id, chance: c.chance, trips: waitTrips, isPage: !r.embeddable}
		if b.objects = b.objects[:0]; rank < maxExpanded {
			b.listObjects(v, r, current)
		}
		for _, o := range b.objects {
			if v.abilities.Prerenders {
				page.parts += o.chance * b.resource(o.id).size
				page.trips += o.chance * o.trips
			} else {
				o.chance *= c.chance
				b.addOffer(o)
			}
		}
		// What rules have prefetched serves only a click on the page that named it.
		if b.lacks(v, c.id) || page.isPage && v.abilities.StalePages {
			b.addOffer(page)
		}
	}
}

// lacks reports whether a client may need something. A client's own predictor knows only
// what it has been sent, which its cache may have lost.
func (b *budget) lacks(v *visitor, i id) bool {
	c, has := v.copies[i]
	return !has || b.atClient && !c.unused
}

// listObjects finds those objects of a page that the client lacks, and will not get with
// the current page. They would be fetched side by side, so their round trip is saved only
// if all are prefetched: it is shared among them by size.
func (b *budget) listObjects(v *visitor, page, current *resource) {
	const usuallyEmbedded = 0.2
	for _, f := range page.objects.list {
		if own, _ := current.objects.find(f.id); current.objects.share(own) < usuallyEmbedded && b.lacks(v, f.id) && b.resource(f.id) != nil {
			b.objects = append(b.objects, offer{id: f.id, chance: page.objects.share(f)})
		}
	}
	var bytes float64
	for i, o := range b.objects {
		r := b.resource(o.id)
		b.objects[i].chance *= r.inUse()
		bytes += b.objects[i].chance * (r.size + headBytes)
	}
	for i, o := range b.objects {
		size := b.resource(o.id).size + headBytes
		b.objects[i].trips = waitTrips*size/(bytes+(1-o.chance)*size) + queueTrips
	}
}

// addOffer adds up the chances of an object that several pages need.
func (b *budget) addOffer(o offer) {
	for i := range b.offers {
		if sum := &b.offers[i]; sum.id == o.id {
			sum.trips += (o.trips - sum.trips) * o.chance / (sum.chance + o.chance + 1e-9)
			sum.chance = min(sum.chance+o.chance, mostChance)
			return
		}
	}
	b.offers = append(b.offers, o)
}

// weigh works out what an offer saves and costs. It reports false if it could not help at all.
func (b *budget) weigh(v *visitor, o *offer, reach float64) bool {
	row := b.resources.At(o.id)
	r, can := &row.Value, v.abilities
	hit := o.chance * min(b.serves(r), 1)
	if r.useless || !r.sized || hit < leastChance || o.isPage && can.NoPages || !o.isPage && can.NoObjects {
		return false
	}
	needed := r.needed() + o.parts
	wait := o.trips*b.rtt + min(needed/b.rate, longestTransfer)
	if o.isPage && can.OnHover {
		wait -= hoverLead
	} else if o.isPage && can.OnPress {
		wait -= pressLead
	}
	o.url, o.saved = row.Key, hit*wait*b.rate
	o.wasted = r.size + o.parts + headBytes - hit*(needed+headBytes) + hintBytes(o.url)/reach
	o.cost = o.wasted + (1-hit)*b.requestCost
	return wait > 0
}

// choose keeps the best offers that reach the cut-off, fit one response, and waste no more than room.
func (b *budget) choose(v *visitor, reach, cutOff, room float64) []offer {
	worthy := b.offers[:0]
	for i := range b.offers {
		if o := &b.offers[i]; o.chance >= leastChance && b.weigh(v, o, reach) && o.saved >= cutOff*o.cost {
			worthy = append(worthy, *o)
		}
	}
	slices.SortStableFunc(worthy, func(a, b offer) int { return cmp.Compare(b.saved/b.cost, a.saved/a.cost) })
	chosen, header := worthy[:0], float64(hintRoom)
	var pagesGain, fileBytes float64
	for _, o := range worthy {
		if len(chosen) == b.maxHints || o.wasted > room || hintBytes(o.url) > header {
			continue
		}
		chosen, room, header = append(chosen, o), room-o.wasted, header-hintBytes(o.url)
		if o.isPage && v.abilities.StalePages {
			pagesGain, fileBytes = pagesGain+o.saved-cutOff*o.cost, fileBytes+float64(len(o.url))
		}
	}
	if fileBytes == 0 {
		return chosen
	}
	// Pages go in a file of rules, for whose request they must pay together.
	if pagesGain < cutOff*(b.requestCost+rulesBytes+fileBytes) {
		return slices.DeleteFunc(chosen, func(o offer) bool { return o.isPage })
	}
	b.ledger.spend(reach * (rulesBytes + fileBytes))
	return chosen
}
