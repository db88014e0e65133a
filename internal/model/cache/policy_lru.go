package cache

import "github.com/prefetchlab/prefetchlab/unit"

// lru evicts the entry that has gone unused the longest.
type lru struct{ queue }

func init() {
	policies["lru"] = policyKind{build: func(policyEnv) policy { return &lru{newQueue()} }}
}

func (p *lru) add(at slot, _ unit.Bytes) { p.push(at) }

func (p *lru) use(at slot) {
	p.remove(at)
	p.push(at)
}
