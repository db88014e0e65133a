package intermediary

import (
	"cmp"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Copy is a stored response. Once a cache has it, the driver must not change it.
type Copy[K comparable, M any] struct {
	Message      M           // the status, header and body, in the driver's own form
	Terms        cache.Terms // for how long, and to whom, it may be served
	Variant      cache.Variant
	HasValidator bool
	Partial      bool          // it holds only a range of the body (RFC 9111, 3.3)
	Size         unit.Bytes    // of the body that it holds
	Overhead     unit.Bytes    // the memory that it takes beside the body
	Asked        time.Duration // when upstream was asked for it

	key  key[K]
	mark *Mark[K] // the same from when its head arrives until it is evicted
}

// key tells apart the responses for one object that Vary selects among.
type key[K comparable] struct {
	object  K
	variant string // empty without Vary
}

// suits reports whether the copy's Vary lets it answer a request.
func (c *Copy[K, M]) suits(fields Fields) bool {
	return c.key.variant == "" || c.Variant.Matches(fields.Header())
}

// barredTo reports whether a request's credentials keep the copy from answering it.
func (c *Copy[K, M]) barredTo(fields Fields) bool {
	return c.Terms.ForStrangers && cache.Credentials(fields.Header()) != nil
}

// MaxVariants is the most responses kept for one object; the oldest gives way.
const MaxVariants = 32

// index is the stored responses. The store limits the size of their bodies. Their
// overhead, which is headers and bookkeeping, is held to maxOverhead.
type index[K comparable, M any] struct {
	store                 *cache.Store[key[K], *Copy[K, M]]
	variants              map[K][]*Copy[K, M] // those with Vary, newest first
	overhead, maxOverhead unit.Bytes
	wasted                unit.Bytes // of prefetched copies that left unused
}

func (x *index[K, M]) init(cfg *Config[K, M]) {
	options := cache.Options[key[K]]{Capacity: cfg.Size, Policy: cfg.Policy, OnEvict: func(k key[K]) {
		evicted, _ := x.store.Peek(k)
		x.forget(evicted)
	}}
	if cfg.NextUse != nil {
		options.NextUse = func(k key[K]) int64 { return cfg.NextUse(k.object) }
	}
	x.store = cache.NewStore[key[K], *Copy[K, M]](options)
	x.variants, x.maxOverhead = map[K][]*Copy[K, M]{}, cmp.Or(cfg.MaxOverhead, unit.Unlimited)
}

// find prefers a response that has Vary to one that has none (RFC 9111, 4.1).
func (x *index[K, M]) find(object K, fields Fields) *Copy[K, M] {
	if variants := x.variants[object]; variants != nil {
		header := fields.Header()
		for _, c := range variants {
			if c.Variant.Matches(header) {
				return c
			}
		}
	}
	plain, _ := x.store.Peek(key[K]{object: object})
	return plain
}

// put stores c in place of old, which may be nil, unless a later or a fuller
// response has been stored meanwhile.
func (x *index[K, M]) put(c, old *Copy[K, M]) {
	if old != nil && old.key != c.key {
		x.remove(old)
	}
	if held, ok := x.store.Peek(c.key); ok {
		if held.Asked > c.Asked || held != old && c.Partial && !held.Partial {
			return
		}
		x.forget(held)
	}
	if !x.store.Put(c.key, c, c.Size) {
		return
	}
	x.overhead += c.Overhead
	if c.key.variant != "" {
		siblings := slices.Insert(x.variants[c.key.object], 0, c)
		if x.variants[c.key.object] = siblings; len(siblings) > MaxVariants {
			x.remove(siblings[MaxVariants])
		}
	}
	for x.overhead > x.maxOverhead && x.store.Evict() {
	}
}

func (x *index[K, M]) has(c *Copy[K, M]) bool {
	held, _ := x.store.Peek(c.key)
	return held == c
}

// remove drops c if it is still stored. It may be nil.
func (x *index[K, M]) remove(c *Copy[K, M]) {
	if c != nil && x.has(c) {
		x.forget(c)
		x.store.Remove(c.key)
	}
}

func (x *index[K, M]) removeAll(object K) {
	for len(x.variants[object]) > 0 {
		x.remove(x.variants[object][0])
	}
	plain, _ := x.store.Peek(key[K]{object: object})
	x.remove(plain)
}

// forget undoes the bookkeeping for a copy that is leaving the store.
func (x *index[K, M]) forget(c *Copy[K, M]) {
	x.overhead -= c.Overhead
	if c.mark.Unused() {
		x.wasted += c.Size
	}
	removeFrom(x.variants, c.key.object, c)
}

// removeFrom takes item out of a list, and an empty list out of the map. It
// reports whether the item was there.
func removeFrom[K, T comparable](lists map[K][]T, key K, item T) bool {
	list := lists[key]
	switch i := slices.Index(list, item); {
	case i < 0:
		return false
	case len(list) == 1:
		delete(lists, key)
	default:
		lists[key] = slices.Delete(list, i, i+1)
	}
	return true
}
