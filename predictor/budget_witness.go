package predictor

import "slices"

// A server is never asked for a page that it had prefetched. But a client acts
// on that page's own hints only when its user goes there, and names the page as
// their Referer. So any hint for something that the client lacks is a witness
// to the hit. A page that merits no hint is given the site's smallest object,
// and so is an embedded object that is large enough to be worth it.

const (
	maxWitnesses = 32
	// Shares of a page's size. A cheap witness is added beside other hints, and
	// a dear one is shared with other pages.
	cheapWitness, dearWitness = 0.03, 0.1
	// unwitnessed is the share of used bytes, beside those inferred, that stay
	// unseen: the user clicked on too fast, or another page had used the witness.
	unwitnessed = 0.04
)

type witnesses struct {
	smallest []witness // in order of size
	pages    float32   // prefetched with a witness
	prompt   float32   // whose witness came with no time for a click
	reports  bool      // some client tells of its hits
}

// heldBack is the share of hints not given when blind, to go on learning.
const heldBack = 0.15

func (w *witnesses) holdsBack(v *visitor, r *resource) bool {
	return w.blind() && r.page.Nth(int(v.id.slot)).Uniform() < heldBack
}

// eager reports whether clients act on a prefetched page's hints as soon as
// they arrive. Then a witness proves nothing.
func (w *witnesses) eager() bool { return w.prompt > 0.5*w.pages+8 }

// blind reports whether hits stay unknown, and must be estimated.
func (w *witnesses) blind() bool { return w.eager() && !w.reports }

type witness struct {
	object id
	size   float32
}

// considerWitness keeps object if it is among the smallest.
func (b *budget) considerWitness(object id) {
	w, r := &b.witnesses, b.fetchable(object)
	if r == nil {
		return
	}
	size := r.value.stats.size
	if n := len(w.smallest); n == maxWitnesses && size >= w.smallest[n-1].size {
		return
	}
	w.smallest = slices.DeleteFunc(w.smallest, func(c witness) bool { return c.object == object || b.fetchable(c.object) == nil })
	i := 0
	for i < len(w.smallest) && w.smallest[i].size <= size {
		i++
	}
	w.smallest = slices.Insert(w.smallest, i, witness{object, size})
	w.smallest = w.smallest[:min(len(w.smallest), maxWitnesses)]
}

// spareWitness finds a small object that the client lacks, to witness the use
// of r. It gives none if it is only to be cheap and cannot be.
func (b *budget) spareWitness(v *visitor, r *resource, onlyCheap bool) (spare id) {
	for _, c := range b.witnesses.smallest {
		cost := c.size + headerBytes
		if onlyCheap && cost > cheapWitness*r.size || spare != (id{}) && cost > dearWitness*r.size {
			break
		}
		state := v.holding(c.object).state
		if state >= listed || state == dormant && (onlyCheap || spare != id{}) || b.fetchable(c.object) == nil || r.objects.index(c.object) >= 0 {
			continue
		}
		if spare = c.object; state == lacking {
			break
		}
	}
	return spare
}
