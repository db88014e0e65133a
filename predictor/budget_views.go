package predictor

import "slices"

// lookBack is how many of a client's views a page counts as following.
const lookBack = 4

// view is a client's stay on a page.
type view struct {
	name
	object     id
	at         seconds
	step       int32
	situations [kinds]id
	loader     loader
}

// unusedPage gives the page that referer names, if that is a prefetch whose
// use has not yet come to light.
func (b *budget) unusedPage(v *visitor, referer string) id {
	if referer == "" || b.witnesses.blind() {
		return id{}
	}
	page, _ := b.find(referer)
	if h := v.holding(page); h.state == prefetched && h.role == asPage {
		return page
	}
	return id{}
}

// usePage learns, late, that the client has gone to a prefetched page.
func (b *budget) usePage(v *visitor, page id, now seconds) {
	b.credit(v, page, 1-v.holding(page).guessed)
	if !v.straying(now) {
		v.strays = v.strays[:0]
	}
	for _, object := range v.strays {
		v.set(object, holding{})
	}
	b.enter(v, page, "", now)
	for _, object := range v.strays {
		b.embed(v, object)
	}
	v.strays, v.queue = v.strays[:0], nil
}

// useObject learns, late, that a page has used a prefetched object.
func (b *budget) useObject(v *visitor, object id, now seconds) {
	h := v.holding(object)
	b.credit(v, object, 1-h.guessed)
	if current := v.current(now); current != nil && h.guessed == 0 {
		if page := b.stats(current.object); page != nil && page.objects.index(object) >= 0 {
			v.set(object, holding{})
			b.embed(v, object)
		}
	}
	v.set(object, holding{state: held})
	b.stats(object).missed = 0
}

// enter begins a view of a page.
func (b *budget) enter(v *visitor, page id, referer string, now seconds) {
	r := b.stats(page)
	if r == nil {
		return
	}
	p := b.arrive(v, page, r.name, referer, now)
	if v.current(now) == nil {
		v.trail = v.trail[:0]
	}
	if len(v.trail) == 0 || now-v.loadedBy >= glance {
		v.step++
	}
	for _, earlier := range slices.Backward(v.trail) {
		if earlier.object == page {
			break // it has been counted for all before that
		}
		b.count(&earlier, page, lateness(v.step-earlier.step), earlier.page == p.previous)
	}
	v.set(page, holding{state: held, role: asPage, step: v.step})
	v.views++
	v.habits, v.visitLen, v.loadedBy = p.habits, p.visitLen+1, now
	r.asked, r.lastAsked = r.asked+1, now

	b.gather(v, &p, 0)
	b.beginTrial(v, &p, now)
	b.excuseHeld()
	current := view{name: r.name, object: page, at: now, step: v.step, loader: v.loader()}
	for kind, key := range p.situations() {
		if key != 0 {
			var next *followers
			current.situations[kind], next = b.situations.ensure(key)
			next.occur(situationMemory)
		}
	}
	v.trail = push(v.trail, current, lookBack)
	b.expectObjects(v, r)
}

// count notes that page has followed a view: by a click on it, if linked.
func (b *budget) count(earlier *view, page id, weight float32, linked bool) {
	for kind, i := range earlier.situations {
		if s := b.situations.at(i); s != nil {
			s.value.add(page, max(weight, truth(linked && kind == onPage)), maxFollowers, situationGrace)
		}
	}
}

// lateness weighs a page that came so many steps after a view. A hint for it
// would not have been wasted, but could have waited until more was known.
func lateness(steps int32) float32 {
	weight := float32(1)
	if steps > 1 {
		weight = 0.4
	}
	for ; steps > 2 && weight > 0.01; steps-- {
		weight *= 0.75
	}
	return weight
}
