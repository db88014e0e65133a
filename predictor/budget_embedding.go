package predictor

const (
	maxEmbedded = 96 // objects remembered for one page
	pageMemory  = 64 // views at which their counts are halved
	pageGrace   = 4  // earlier views that count against a new object
)

// embedding turns a page's counts into the chance that a client lacking one of
// its objects will ask for it. Counts are few and clients differ, so it keeps
// the score of each kind of claim.
type embedding [loaders][evidences][shares]struct{ tried, asked float32 }

const evidences, shares = 4, 5

// cell finds the score of claims like "count of so many chances".
func (e *embedding) cell(l loader, count, chances float32) *struct{ tried, asked float32 } {
	evidence := int(truth(chances > 1.5) + truth(chances > 3.5) + truth(chances > 9.5))
	return &e[l][evidence][min(int(shares*count/chances), shares-1)]
}

func (e *embedding) chance(l loader, count, chances float32) float32 {
	c := e.cell(l, count, chances)
	return (c.asked + 4*count/(chances+0.5)) / (c.tried + 4)
}

func (e *embedding) counts() (all []*float32) {
	for i := range int(loaders) * evidences * shares {
		c := &e[i/shares/evidences][i/shares%evidences][i%shares]
		all = append(all, &c.tried, &c.asked)
	}
	return all
}

// expectObjects begins a view of page. The client will not ask for those of
// its objects that were prefetched. Unless it will be told, their use is guessed.
func (b *budget) expectObjects(v *visitor, page *resource) {
	objects, l := &page.objects, v.trail[len(v.trail)-1].loader
	for i := range objects.list {
		f := &objects.list[i]
		r, h, chances := b.stats(f.to), v.holding(f.to), objects.chances(f)
		if r == nil {
			continue
		}
		current, chance := r.current(), b.embedding.chance(l, f.count, chances)
		if !b.has(h, f.to) || h.state == prefetched && (h.told || v.reports) {
			r.missed += chance
			c := b.embedding.cell(l, f.count, chances)
			if c.tried += current; c.tried > 4096 {
				c.tried, c.asked = c.tried/2, c.asked/2
			}
			v.expected += current * f.count / (chances + 0.5)
			continue
		}
		if h.state == prefetched && !b.atClient && !b.witnesses.blind() {
			share := (1 - h.guessed) * current * chance
			b.credit(v, f.to, share)
			if h.guessed += share; h.guessed > 0.5 && h.role != asPage {
				h.state, h.step = held, v.step
			}
			v.set(f.to, h)
		}
		// An object that is always prefetched is never put to the test, so doubt grows.
		r.missed += truth(h.state == prefetched) * chance * 0.1
		f.held++
	}
	objects.occur(pageMemory)
}

// embed notes that the client asked for an object as part of its current page.
func (b *budget) embed(v *visitor, object id) {
	r := b.stats(object)
	if r == nil || len(v.trail) == 0 {
		return
	}
	current, h := &v.trail[len(v.trail)-1], v.holding(object)
	v.set(object, holding{state: held})
	r.asked++
	r.inline++
	r.missed = 0
	b.considerWitness(object)
	page := b.stats(current.object)
	if page == nil || current.object == object || b.has(h, object) {
		return
	}
	v.loaded++
	if i := page.objects.index(object); i >= 0 {
		f := &page.objects.list[i]
		c := b.embedding.cell(current.loader, f.count, max(page.objects.total-1-f.held, f.count))
		c.asked = min(c.asked+1, c.tried)
	}
	page.objects.add(object, 1, maxEmbedded, pageGrace).size = r.size
}
