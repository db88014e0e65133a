package cache

import "github.com/prefetchlab/prefetchlab/unit"

// sieve keeps entries in order of arrival and marks those that are used. A hand
// goes round from old to new, clearing marks, and evicts the first entry that
// has none.
type sieve struct {
	order  queue
	marked []bool // by slot
	hand   slot   // noSlot: start from the oldest
}

func init() {
	policies["sieve"] = policyKind{build: func(policyEnv) policy { return &sieve{order: newQueue(), hand: noSlot} }}
}

func (p *sieve) add(at slot, _ unit.Bytes) {
	*cell(&p.marked, at) = false
	p.order.push(at)
}

func (p *sieve) use(at slot) { p.marked[at] = true }

func (p *sieve) remove(at slot) {
	if p.hand == at {
		p.hand = p.order.links[at].newer
	}
	p.order.remove(at)
}

func (p *sieve) evict() slot {
	for {
		if p.hand == noSlot {
			p.hand = p.order.oldest
		}
		at := p.hand
		if !p.marked[at] {
			p.remove(at)
			return at
		}
		p.marked[at], p.hand = false, p.order.links[at].newer
	}
}
