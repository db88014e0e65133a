package predictor

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// maxCandidates caps the pages weighed for one response. The narrowest
// situations have the first choice.
const maxCandidates = 20

// forecaster finds the pages that may come next, and the chance of each.
type forecaster struct {
	regression regression
	trials     trials

	// Scratch, for one position.
	lists      [kinds]*followers
	candidates []candidate
	places     places
	touched    uint32
}

type candidate struct {
	object      id
	count, held [kinds]float32
	holding     holding
	chance      float32

	// Copied from its row.
	known, embeddable bool
	asked             float32
	lastAsked         seconds
	folder            random.Key
	objects           followers
}

// gather lists the followers of p's situations that the client lacks, and that
// have leastShare in one of them. At 0 it lists them all.
func (b *budget) gather(v *visitor, p *position, leastShare float32) {
	b.candidates = b.candidates[:0]
	b.places.clear()
	b.places.bar(p.object)
	keys := p.situations()
	for kind, key := range keys {
		_, b.lists[kind] = b.situations.find(key)
	}
	for _, s := range b.lists {
		b.touch(s)
	}
	for kind, s := range slices.Backward(b.lists[:]) {
		if s == nil {
			continue
		}
		for i, f := range s.list {
			if leastShare > 0 && i == maxCandidates+8 {
				break
			}
			place := b.places.of(f.to)
			if !place.set {
				if f.count < leastShare*(s.total-f.held) || len(b.candidates) >= maxCandidates && leastShare > 0 {
					continue
				}
				b.places.put(place, f.to, barred)
				if h := v.holding(f.to); b.mayAsk(h, f.to) {
					place.index = int16(len(b.candidates))
					b.candidates = append(b.candidates, candidate{object: f.to, holding: h})
				}
			}
			if place.index != barred {
				c := &b.candidates[place.index]
				c.count[kind], c.held[kind] = f.count, f.held
			}
		}
	}
	// On a large site most rows are out of the processor's cache. In a loop
	// of their own they are fetched side by side.
	for i := range b.candidates {
		c := &b.candidates[i]
		row := &b.rows[c.object.slot]
		r := &row.value.stats
		c.known, c.embeddable, c.asked, c.lastAsked = row.generation == c.object.generation, r.embeddable, r.asked, r.lastAsked
		c.folder, c.objects = r.folder, r.objects
	}
}

// touch starts the reading of a list from memory, beside that of others.
func (b *budget) touch(s *followers) {
	for i := 0; s != nil && i < min(len(s.list), 24); i += 3 {
		b.touched += s.list[i].to.slot
	}
}

// mayAsk reports whether the user's going to an object would come to light.
func (b *budget) mayAsk(h holding, object id) bool {
	if h.state == listed || h.state == prefetched {
		return !b.witnesses.blind()
	}
	return !b.has(h, object)
}

// excuseHeld notes which followers could not follow the position just gathered.
func (b *budget) excuseHeld() {
	for _, s := range b.lists {
		for i := 0; s != nil && i < len(s.list); i++ {
			s.list[i].held += truth(b.places.of(s.list[i].to).barred())
		}
	}
}

// forecast gives each gathered candidate its chance.
func (b *budget) forecast(p *position, now seconds) {
	var x features
	b.describePosition(&x, p)
	shared := b.regression.logit(&x, fEvidence, featureCount)
	for i := range b.candidates {
		if c := &b.candidates[i]; c.known {
			b.describe(&x, p, c, now)
			c.chance = logistic(shared + b.regression.logit(&x, 0, fEvidence))
		}
	}
}

// places tells where in a short list each object is. It is a hash table that
// fits the processor's nearest cache, and must stay under half full.
type places struct {
	slots *[placeSlots]place
	used  []uint16
}

const (
	placeSlots = 1024
	barred     = -1 // in place of an index
)

type place struct {
	object id
	index  int16
	slot   uint16
	set    bool
}

func (p *place) barred() bool { return p.set && p.index == barred }

func (t *places) clear() {
	if t.slots == nil {
		t.slots = new([placeSlots]place)
	}
	for _, i := range t.used {
		t.slots[i].set = false
	}
	t.used = t.used[:0]
}

// of gives an object's place, or the free one that put may give it.
func (t *places) of(object id) *place {
	for i := object.slot * 0x9e3779b1 >> 22; ; i++ {
		if p := &t.slots[i%placeSlots]; !p.set || p.object == object {
			p.slot = uint16(i % placeSlots)
			return p
		}
	}
}

func (t *places) put(p *place, object id, index int16) {
	p.object, p.index, p.set = object, index, true
	t.used = append(t.used, p.slot)
}

func (t *places) bar(object id) { t.put(t.of(object), object, barred) }
