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
	slots     map[K]slot
	items     []item[K, V] // by slot; kept out of the map, which is slow with large values
	free      []slot
	capacity  unit.Bytes
	used      unit.Bytes
	evictions int64

	policy     policy // nil if nothing is ever evicted
	maxEntries int
	onEvict    func(K)
}

type item[K comparable, V any] struct {
	key   K
	size  unit.Bytes
	value V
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
	nextUse, seed := opts.NextUse, maphash.MakeSeed()
	s.maxEntries, s.onEvict = opts.MaxEntries, opts.OnEvict
	s.policy = findPolicy(opts.Policy).build(policyEnv{
		capacity:    opts.Capacity,
		nextUse:     func(at slot) int64 { return nextUse(s.items[at].key) },
		fingerprint: func(at slot) uint64 { return maphash.Comparable(seed, s.items[at].key) },
	})
	return s
}

// Inherit gives a new store the memory of a small one that is no longer used, which may be nil.
func (s *Store[K, V]) Inherit(old *Store[K, V]) {
	const small = 400 // clearing a map costs its greatest size, every time
	if old != nil && len(old.items) <= small {
		clear(old.slots)
		s.slots, s.items, s.free = old.slots, old.items[:0], old.free[:0]
		*old = Store[K, V]{}
	}
}

// Get finds a key's value and counts that as a use.
func (s *Store[K, V]) Get(key K) (value V, ok bool) {
	at, ok := s.slots[key]
	if !ok {
		return value, false
	}
	if s.policy != nil {
		s.policy.use(at)
	}
	return s.items[at].value, true
}

// Peek finds a key's value without changing what is evicted next.
func (s *Store[K, V]) Peek(key K) (value V, ok bool) {
	at, ok := s.slots[key]
	if !ok {
		return value, false
	}
	return s.items[at].value, true
}

// Put stores a value, evicting others to make room, and reports whether it is
// now held. A value of the same size as the one it replaces keeps that one's
// place; any other starts afresh. The older value is gone either way.
func (s *Store[K, V]) Put(key K, value V, size unit.Bytes) bool {
	if at, ok := s.slots[key]; ok {
		if old := &s.items[at]; old.size == size {
			old.value = value
			return true
		}
		s.Remove(key)
	}
	if s.capacity == 0 || size < 0 || size > s.capacity {
		return false
	}
	at := s.take()
	it := &s.items[at]
	it.key, it.size, it.value = key, size, value
	if s.policy != nil {
		if gate, ok := s.policy.(admitter); ok && !gate.admit(at, size) {
			s.release(at)
			return false
		}
		for size > s.capacity-s.used || s.maxEntries > 0 && len(s.slots) >= s.maxEntries {
			s.evict()
		}
		s.policy.add(at, size)
	}
	if s.slots == nil {
		s.slots = map[K]slot{}
	}
	s.slots[key] = at
	s.used += size
	return true
}

// Evict pushes out the key that the policy values least, for a caller with a
// limit of its own. It reports false if the store is empty or never evicts.
func (s *Store[K, V]) Evict() bool {
	if s.policy == nil || len(s.slots) == 0 {
		return false
	}
	s.evict()
	return true
}

func (s *Store[K, V]) evict() {
	victim := s.policy.evict()
	if s.onEvict != nil {
		s.onEvict(s.items[victim].key)
	}
	s.drop(victim)
	s.evictions++
}

// Remove drops a key and reports whether it was held.
func (s *Store[K, V]) Remove(key K) bool {
	at, ok := s.slots[key]
	if !ok {
		return false
	}
	if s.policy != nil {
		s.policy.remove(at)
	}
	s.drop(at)
	return true
}

// Len is the number of keys held.
func (s *Store[K, V]) Len() int { return len(s.slots) }

// Used is the sum of the sizes held.
func (s *Store[K, V]) Used() unit.Bytes { return s.used }

// Evictions is the number of keys that Put has pushed out.
func (s *Store[K, V]) Evictions() int64 { return s.evictions }

// take finds a slot that is not in use.
func (s *Store[K, V]) take() slot {
	if last := len(s.free) - 1; last >= 0 {
		at := s.free[last]
		s.free = s.free[:last]
		return at
	}
	s.items = append(s.items, item[K, V]{})
	return slot(len(s.items) - 1)
}

// drop forgets the item in a slot.
func (s *Store[K, V]) drop(at slot) {
	s.used -= s.items[at].size
	delete(s.slots, s.items[at].key)
	s.release(at)
}

func (s *Store[K, V]) release(at slot) {
	s.items[at] = item[K, V]{}
	s.free = append(s.free, at)
}
