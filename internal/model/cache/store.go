package cache

import (
	"hash/maphash"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Options describes a Store.
type Options[K comparable] struct {
	Capacity   unit.Bytes // 0 holds nothing; unit.Unlimited never evicts for size
	MaxEntries int        // also bounds the count, for when sizes may be zero; 0 has no limit
	Policy     string     // one of Policies; empty means lru

	// NextUse is for offline policies. It gives the time or place of the next
	// request for a key that has not yet reached the store, or Never.
	NextUse func(K) int64
	// OnEvict is told of each key that Put pushes out, which Peek still finds.
	// It must not change the store.
	OnEvict func(K)
}

// Store is a map of bounded size. It is not safe for concurrent use.
type Store[K comparable, V any] struct {
	items     map[K]item[V]
	capacity  unit.Bytes
	used      unit.Bytes
	evictions int64
	bound     *bound[K] // nil if nothing is ever evicted
}

type item[V any] struct {
	value V
	size  unit.Bytes
	slot  slot
}

// bound is what a store needs in order to evict.
type bound[K comparable] struct {
	policy     policy
	maxEntries int
	onEvict    func(K)
	keys       []K // by slot
	free       []slot
}

// NewStore makes an empty store. It panics on a policy that CheckPolicy refuses.
func NewStore[K comparable, V any](opts Options[K]) *Store[K, V] {
	s := &Store[K, V]{capacity: opts.Capacity}
	if opts.Capacity == 0 || opts.Capacity == unit.Unlimited && opts.MaxEntries == 0 {
		return s
	}
	if err := CheckPolicy(opts.Policy, opts.NextUse != nil); err != nil {
		panic(err)
	}
	b, nextUse := &bound[K]{maxEntries: opts.MaxEntries, onEvict: opts.OnEvict}, opts.NextUse
	seed := maphash.MakeSeed()
	b.policy = findPolicy(opts.Policy).build(policyEnv{
		capacity:    opts.Capacity,
		nextUse:     func(at slot) int64 { return nextUse(b.keys[at]) },
		fingerprint: func(at slot) uint64 { return maphash.Comparable(seed, b.keys[at]) },
	})
	s.bound = b
	return s
}

// Inherit gives a new store the memory of a small one that is no longer used, which may be nil.
func (s *Store[K, V]) Inherit(old *Store[K, V]) {
	const small = 48 // clearing a map costs its greatest size, every time
	if old != nil && old.bound == nil && len(old.items) <= small {
		clear(old.items)
		s.items, old.items = old.items, nil
	}
}

// Get finds a key's value and counts that as a use.
func (s *Store[K, V]) Get(key K) (V, bool) {
	it, ok := s.items[key]
	if ok && s.bound != nil {
		s.bound.policy.use(it.slot)
	}
	return it.value, ok
}

// Peek finds a key's value without changing what is evicted next.
func (s *Store[K, V]) Peek(key K) (V, bool) {
	it, ok := s.items[key]
	return it.value, ok
}

// Put stores a value, evicting others to make room, and reports whether it is
// now held. A value of the same size as the one it replaces keeps that one's
// place; any other starts afresh. The older value is gone either way.
func (s *Store[K, V]) Put(key K, value V, size unit.Bytes) bool {
	if old, ok := s.items[key]; ok {
		if old.size == size {
			s.items[key] = item[V]{value, size, old.slot}
			return true
		}
		s.Remove(key)
	}
	if s.capacity == 0 || size < 0 || size > s.capacity {
		return false
	}
	it := item[V]{value: value, size: size}
	if b := s.bound; b != nil {
		it.slot = b.take(key)
		if gate, ok := b.policy.(admitter); ok && !gate.admit(it.slot, size) {
			b.release(it.slot)
			return false
		}
		for size > s.capacity-s.used || b.maxEntries > 0 && len(s.items) >= b.maxEntries {
			s.evict()
		}
		b.policy.add(it.slot, size)
	}
	if s.items == nil {
		s.items = map[K]item[V]{}
	}
	s.items[key] = it
	s.used += size
	return true
}

// Evict pushes out the key that the policy values least, for a caller with a
// limit of its own. It reports false if the store is empty or never evicts.
func (s *Store[K, V]) Evict() bool {
	if s.bound == nil || len(s.items) == 0 {
		return false
	}
	s.evict()
	return true
}

func (s *Store[K, V]) evict() {
	victim := s.bound.policy.evict()
	key := s.bound.keys[victim]
	if s.bound.onEvict != nil {
		s.bound.onEvict(key)
	}
	s.used -= s.items[key].size
	delete(s.items, key)
	s.bound.release(victim)
	s.evictions++
}

// Remove drops a key and reports whether it was held.
func (s *Store[K, V]) Remove(key K) bool {
	it, ok := s.items[key]
	if !ok {
		return false
	}
	s.used -= it.size
	delete(s.items, key)
	if s.bound != nil {
		s.bound.policy.remove(it.slot)
		s.bound.release(it.slot)
	}
	return true
}

// Len is the number of keys held.
func (s *Store[K, V]) Len() int { return len(s.items) }

// Used is the sum of the sizes held.
func (s *Store[K, V]) Used() unit.Bytes { return s.used }

// Evictions is the number of keys that Put has pushed out.
func (s *Store[K, V]) Evictions() int64 { return s.evictions }

func (b *bound[K]) take(key K) slot {
	if last := len(b.free) - 1; last >= 0 {
		at := b.free[last]
		b.free, b.keys[at] = b.free[:last], key
		return at
	}
	b.keys = append(b.keys, key)
	return slot(len(b.keys) - 1)
}

func (b *bound[K]) release(at slot) {
	var none K
	b.keys[at] = none
	b.free = append(b.free, at)
}
