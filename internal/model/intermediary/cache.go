// Package intermediary decides what a proxy or a surrogate does with a request.
// Both clocks drive it: they report what has happened, and it returns what to
// do next. It moves no bytes, and is handed the time.
//
// A Cache takes each request through these steps:
//
//	LookUp ─┬─ Serve, ServeAndRefresh, Refuse
//	        ├─ Forward ── Received ── Pass, Serve
//	        ├─ Join ───── Joined ──── Share, Start
//	        └─ Start ──── Received ─┬─ Pass, Serve, Confirmed, Retry
//	                                └─ Store ── Finish
//
// A Hinter calls the predictor and chooses the hints that go out, and a
// Prefetcher chooses which of them a proxy fetches for itself.
//
// The types have three parameters, which are the driver's own: K names an
// object, M is a stored message, and F is its state for a fetch.
package intermediary

import (
	"hash/maphash"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Config describes a Cache.
type Config[K comparable, M any] struct {
	scenario.Cache
	Collapse  bool          // concurrent misses wait for the first
	Grace     time.Duration // how stale a copy may answer while upstream cannot be reached
	MaxObject unit.Bytes    // larger bodies pass through; 0 is Size, or 64 MiB if that is more
	NextUse   func(K) int64 // for an offline eviction policy, as in cache.Options

	// The rest suits real traffic, and a scenario leaves it out.

	// MaxOverhead bounds the sum of Copy.Overhead; 0 has no limit.
	MaxOverhead unit.Bytes
	// PassConditions lets upstream see a client's own conditions when nothing is
	// stored. Otherwise the whole object is fetched, for the next client.
	PassConditions bool
	// HitForMiss keeps requests from waiting for one another at a URL whose last
	// response could not be shared.
	HitForMiss bool
	// PartAnswers, if set, lets ranges be stored. It reports whether a stored
	// part holds all the bytes that a request asks for.
	PartAnswers func(request http.Header, part M) bool
}

// minMaxObject lets misses collapse even for an object that will not fit the cache.
const minMaxObject unit.Bytes = 64 << 20

// Cache is the state of a shared HTTP cache: its copies, and its fetches under
// way. It is not safe for concurrent use.
type Cache[K comparable, M, F any] struct {
	cfg     Config[K, M]
	copies  index[K, M]
	fetches map[K][]*Fetch[K, M, F]

	// With HitForMiss, the hashes of objects whose last response could not be shared.
	unshared []uint64
	seed     maphash.Seed
}

// NewCache returns an empty cache. The policy must have passed cache.CheckPolicy.
func NewCache[K comparable, M, F any](cfg Config[K, M]) *Cache[K, M, F] {
	if cfg.MaxObject == 0 {
		cfg.MaxObject = max(cfg.Size, minMaxObject)
	}
	c := &Cache[K, M, F]{cfg: cfg, fetches: map[K][]*Fetch[K, M, F]{}}
	if cfg.HitForMiss {
		c.unshared, c.seed = make([]uint64, 1<<12), maphash.MakeSeed()
	}
	c.copies.init(&cfg)
	return c
}

// MaxObject is the size of the largest body that it stores.
func (c *Cache[K, M, F]) MaxObject() unit.Bytes { return c.cfg.MaxObject }

// Holds reports whether a fresh copy could answer a request with these fields,
// and whether the object is being fetched. It does not count as a use.
func (c *Cache[K, M, F]) Holds(now time.Duration, object K, fields Fields) (fresh, coming bool) {
	held := c.copies.find(object, fields)
	return held != nil && !held.Partial && held.Terms.Freshness.Fresh(now), c.underWay(object) != nil
}

// Keep stores a response that upstream sent inside another, if it may be stored.
func (c *Cache[K, M, F]) Keep(now time.Duration, object K, fields Fields, whole *Copy[K, M]) {
	if c.accept(now, &Request[K]{Object: object}, whole) {
		c.copies.put(whole, c.copies.find(object, fields))
	}
}

// Replace puts newer in the place of a copy, if that is still stored. If newer
// is nil or may not be stored, the copy is dropped.
func (c *Cache[K, M, F]) Replace(now time.Duration, old, newer *Copy[K, M]) {
	if newer == nil || !c.accept(now, &Request[K]{Object: old.key.object}, newer) {
		c.copies.remove(old)
	} else if c.copies.has(old) {
		c.copies.put(newer, old)
	}
}

// Invalidate drops an object that a request has changed (RFC 9111, 4.4).
// Fetches of it run on for those who wait, but store nothing.
func (c *Cache[K, M, F]) Invalidate(object K) {
	c.copies.removeAll(object)
	delete(c.fetches, object)
}

// accept reports whether a response to q may be stored, and if so makes it ready for that.
func (c *Cache[K, M, F]) accept(now time.Duration, q *Request[K], response *Copy[K, M]) bool {
	if response == nil || !response.Terms.Storable || response.Size > c.cfg.MaxObject {
		return false
	}
	response.key, response.mark = key[K]{q.Object, response.Variant.Key()}, new(q.Mark)
	response.Terms.Freshness = response.Terms.Freshness.Capped(now, c.cfg.MaxAge)
	return true
}

// Stats is the state of a cache.
type Stats struct {
	Objects, Fetches int
	Bytes, Overhead  unit.Bytes // of bodies, and of the rest
	Evictions        int64
	Wasted           unit.Bytes // of the proxy's own prefetches that left the cache unused
}

// Stats gives the present state.
func (c *Cache[K, M, F]) Stats() Stats {
	s := c.copies.store
	return Stats{s.Len(), len(c.fetches), s.Used(), c.copies.overhead, s.Evictions(), c.copies.wasted}
}
