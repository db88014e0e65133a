package cache

import (
	"math"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Never is the next use of a key that is not asked for again.
const Never int64 = math.MaxInt64

// belady evicts the entry whose next use is furthest off. No policy that stores
// every miss does better when sizes are equal; otherwise it is only a yardstick.
type belady struct {
	nextUse  func(slot) int64
	furthest ranking[int64] // by negated next use
	nearest  ranking[int64]
}

func init() {
	policies["belady"] = policyKind{offline: true, build: func(env policyEnv) policy { return &belady{nextUse: env.nextUse} }}
}

func (p *belady) add(at slot, _ unit.Bytes) {
	next := p.nextUse(at)
	p.furthest.push(at, -next)
	p.nearest.push(at, next)
}

func (p *belady) use(at slot) {
	next := p.nextUse(at)
	p.furthest.rerank(at, -next)
	p.nearest.rerank(at, next)
}

func (p *belady) remove(at slot) {
	p.furthest.remove(at)
	p.nearest.remove(at)
}

func (p *belady) evict() slot {
	// A foreseen request never arrives if a cache nearer the user answers it.
	// Its entry would then look due for ever.
	for e := p.nearest.lowest(); p.nextUse(e.slot) > e.rank; e = p.nearest.lowest() {
		p.use(e.slot)
	}
	at := p.furthest.lowest().slot
	p.remove(at)
	return at
}
