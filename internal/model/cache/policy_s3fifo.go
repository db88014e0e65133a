package cache

import "github.com/prefetchlab/prefetchlab/unit"

// s3fifo tries new entries out in a small queue, a tenth of the cache. Those
// used twice there move to the main queue, where each use buys another round.
// The others leave a ghost, and go straight to the main queue if they return
// while it lasts. An entry larger than the small queue is not stored.
type s3fifo struct {
	small, main       queue
	mainUsed          unit.Bytes
	smallCap, mainCap unit.Bytes
	entries           []s3Entry // by slot
	ghosts            *Store[uint64, struct{}]
	fingerprint       func(slot) uint64
}

type s3Entry struct {
	size   unit.Bytes
	uses   uint8
	inMain bool
}

const (
	s3UsesToMove = 2
	s3MaxUses    = 3
	s3MaxGhosts  = 1 << 20 // ghosts of empty bodies take no room
)

func init() {
	policies["s3-fifo"] = policyKind{build: func(env policyEnv) policy {
		small := env.capacity / 10
		main := env.capacity - small
		return &s3fifo{
			small: newQueue(), main: newQueue(), smallCap: small, mainCap: main, fingerprint: env.fingerprint,
			ghosts: NewStore[uint64, struct{}](Options[uint64]{Capacity: main, MaxEntries: s3MaxGhosts, Policy: "fifo"}),
		}
	}}
}

// admit looks for the ghost now, as making room could push it out.
func (p *s3fifo) admit(at slot, size unit.Bytes) bool {
	if size > p.smallCap {
		return false
	}
	*cell(&p.entries, at) = s3Entry{size: size, inMain: p.ghosts.Remove(p.fingerprint(at))}
	return true
}

func (p *s3fifo) add(at slot, size unit.Bytes) {
	if p.entries[at].inMain {
		p.main.push(at)
		p.mainUsed += size
	} else {
		p.small.push(at)
	}
}

func (p *s3fifo) use(at slot) { p.entries[at].uses = min(p.entries[at].uses+1, s3MaxUses) }

func (p *s3fifo) remove(at slot) {
	if e := p.entries[at]; e.inMain {
		p.main.remove(at)
		p.mainUsed -= e.size
	} else {
		p.small.remove(at)
	}
}

func (p *s3fifo) evict() slot {
	for p.mainUsed <= p.mainCap && p.small.oldest != noSlot {
		at := p.small.evict()
		e := &p.entries[at]
		if e.uses < s3UsesToMove {
			p.ghosts.Put(p.fingerprint(at), struct{}{}, e.size)
			return at
		}
		e.uses, e.inMain = 0, true
		p.add(at, e.size)
	}
	for {
		at := p.main.evict()
		e := &p.entries[at]
		if e.uses == 0 {
			p.mainUsed -= e.size
			return at
		}
		e.uses--
		p.main.push(at)
	}
}
