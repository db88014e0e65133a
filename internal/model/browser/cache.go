package browser

import (
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// cacheEntry is a response in the browser's cache.
type cacheEntry struct {
	freshness cache.Freshness
	validator string
	size      unit.Bytes
	status    int
	hints     *pageHints      // a page's, in a browser that takes hints only from pages
	unused    *unusedPrefetch // nil unless a prefetch stored it and the user has not asked for it yet
}

// bytesFor returns how much of the cached body a request takes.
func (e cacheEntry) bytesFor(mode workload.Mode, length unit.Bytes) unit.Bytes {
	if mode == workload.Range || mode == workload.Abort {
		return min(e.size, length)
	}
	return e.size
}

// unusedPrefetch is what the browser remembers of a prefetch until its first use.
type unusedPrefetch struct {
	hintedBy workload.ObjectID
	start    time.Duration
	warmup   bool
	hints    []workload.ObjectID // those that came with it, if they are taken on use

	used          bool // a speculation and the cache can both hold it, and it is one hit
	linksFollowed bool // those of its entry have been, so that its use leaves them
}

// newCache makes the browser's cache. With "cache: none" there is still one, in
// which store keeps only the prefetched objects that have not been used.
func (b *Browser) newCache() *cache.Store[workload.ObjectID, cacheEntry] {
	options := cache.Options[workload.ObjectID]{Capacity: b.settings.Cache, Policy: b.settings.CachePolicy}
	if options.Capacity == 0 {
		options.Capacity = unit.Unlimited
	}
	if options.Capacity != unit.Unlimited {
		options.NextUse = b.nextUse
	}
	return cache.NewStore[workload.ObjectID, cacheEntry](options)
}

// nextUse returns the index of the user's next request for id. Belady's policy
// evicts by it.
func (b *Browser) nextUse(id workload.ObjectID) int64 {
	for i := b.next; i < len(b.client.Requests); i++ {
		if b.client.Requests[i].Object == id {
			return int64(i)
		}
	}
	return math.MaxInt64
}

// store replaces the cached copy of id. If the new one cannot be kept, the old
// one is removed all the same.
func (b *Browser) store(id workload.ObjectID, entry cacheEntry) {
	if b.settings.Cache == 0 && entry.unused == nil || !b.cache.Put(id, entry, entry.size) {
		b.cache.Remove(id)
	}
}

// markUsed notes that the user has asked for a prefetched copy.
func (b *Browser) markUsed(id workload.ObjectID, entry cacheEntry) {
	entry.unused = nil
	b.store(id, entry)
}

// freshOrInFlight reports whether a prefetch of id would be needless.
func (b *Browser) freshOrInFlight(now time.Duration, id workload.ObjectID) bool {
	if entry, ok := b.cache.Peek(id); ok && entry.freshness.Fresh(now) {
		return true
	}
	return b.inFlight[id] != nil || b.client.Holds(id, b.next)
}
