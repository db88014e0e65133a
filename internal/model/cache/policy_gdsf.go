package cache

import "github.com/prefetchlab/prefetchlab/unit"

// gdsf is Greedy-Dual-Size-Frequency with the same cost for every miss. It
// evicts the entry with the fewest uses per byte. Each rank is counted from
// that of the latest victim, so that entries no longer used sink in the end.
type gdsf struct {
	ranking[float64]
	floor   float64
	entries []gdsfEntry // by slot
}

type gdsfEntry struct{ uses, size float64 }

func init() {
	policies["gdsf"] = policyKind{build: func(policyEnv) policy { return &gdsf{} }}
}

func (p *gdsf) add(at slot, size unit.Bytes) {
	e := cell(&p.entries, at)
	*e = gdsfEntry{uses: 1, size: float64(max(size, 1))}
	p.push(at, p.floor+e.uses/e.size)
}

func (p *gdsf) use(at slot) {
	e := &p.entries[at]
	e.uses++
	p.rerank(at, p.floor+e.uses/e.size)
}

func (p *gdsf) evict() slot {
	p.floor = p.lowest().rank
	return p.ranking.evict()
}
