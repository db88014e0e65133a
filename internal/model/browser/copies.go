package browser

import (
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// held is a response in the browser's cache.
type held struct {
	freshness cache.Freshness
	validator string
	size      unit.Bytes
	status    int
	unused    *prefetched // set from a prefetch's end to its first use
}

// prefetched is what a prefetch leaves for its first use.
type prefetched struct {
	hintedBy workload.ObjectID
	warmup   bool
	hints    []workload.ObjectID
}

// newCopies makes the cache. A browser without one still keeps each prefetched
// object until it is used.
func (b *Browser) newCopies() *cache.Store[workload.ObjectID, held] {
	options := cache.Options[workload.ObjectID]{Capacity: b.settings.Cache, Policy: b.settings.CachePolicy}
	if options.Capacity == 0 {
		options.Capacity = unit.Unlimited
	}
	if options.Capacity != unit.Unlimited {
		options.NextUse = b.nextUse
	}
	return cache.NewStore[workload.ObjectID, held](options)
}

// nextUse is the future that an offline policy needs.
func (b *Browser) nextUse(id workload.ObjectID) int64 {
	for i := b.next; i < len(b.client.Requests); i++ {
		if b.client.Requests[i].Object == id {
			return int64(i)
		}
	}
	return math.MaxInt64
}

func (b *Browser) keep(id workload.ObjectID, h held) {
	if b.settings.Cache == 0 && h.unused == nil || !b.copies.Put(id, h, h.size) {
		b.copies.Remove(id)
	}
}

// hasOrAwaits reports whether prefetching id would fetch it twice.
func (b *Browser) hasOrAwaits(now time.Duration, id workload.ObjectID) bool {
	if h, ok := b.copies.Peek(id); ok && h.freshness.Fresh(now) {
		return true
	}
	return b.underWay[id] != nil
}
