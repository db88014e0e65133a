package cache

import "github.com/prefetchlab/prefetchlab/unit"

// largest evicts the largest entry, and of those the least recently used.
type largest struct{ ranking[int64] }

func init() {
	policies["largest"] = policyKind{build: func(policyEnv) policy { return &largest{} }}
}

func (p *largest) add(at slot, size unit.Bytes) { p.push(at, -int64(size)) }

func (p *largest) use(at slot) { p.rerank(at, p.rank(at)) }
