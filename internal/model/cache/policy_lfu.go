package cache

import "github.com/prefetchlab/prefetchlab/unit"

// lfu evicts the entry with the fewest uses since it was stored, and of those
// the least recently used.
type lfu struct{ ranking[int64] }

func init() {
	policies["lfu"] = policyKind{build: func(policyEnv) policy { return &lfu{} }}
}

func (p *lfu) add(at slot, _ unit.Bytes) { p.push(at, 1) }

func (p *lfu) use(at slot) { p.rerank(at, p.rank(at)+1) }
