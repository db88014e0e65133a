package cache

import "github.com/prefetchlab/prefetchlab/unit"

// fifo evicts the entry that was stored first.
type fifo struct{ queue }

func init() {
	policies["fifo"] = policyKind{build: func(policyEnv) policy { return &fifo{newQueue()} }}
}

func (p *fifo) add(at slot, _ unit.Bytes) { p.push(at) }

func (p *fifo) use(slot) {}
