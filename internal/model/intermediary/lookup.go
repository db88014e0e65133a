package intermediary

import (
	"hash/maphash"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// LookUp is told that a request has come. After Start or Join, the driver must
// call Leave when the transaction no longer reads from its Fetch.
func (c *Cache[K, M, F]) LookUp(now time.Duration, t *Transaction[K, M, F]) Action {
	t.Outcome = event.Fetched
	if t.why = t.Bypass; t.why == "" && t.Wishes.NoStore && !t.Wishes.OnlyIfCached {
		t.why = "request"
	}
	if t.why != "" {
		return Forward
	}
	if use := c.match(now, t); use != cache.Validate {
		t.Outcome, t.HintedBy = t.Copy.mark.Hit()
		t.Stale, t.CacheStatus = !t.Copy.Terms.Freshness.Fresh(now), "; hit"
		if use == cache.ServeAndRefresh && c.underWay(t.Object) == nil {
			return ServeAndRefresh
		}
		return Serve
	}
	switch {
	case t.Wishes.OnlyIfCached:
		return Refuse
	case t.why == whyCredentials, t.Head, t.Range && c.cfg.PartAnswers == nil:
		return Forward
	}
	// A range does not join, for its bytes may be the last that the fetch brings.
	if c.cfg.Collapse && !t.Range && !t.Wishes.Reload() && !c.wasUnshared(t.Object) {
		if t.Fetch = c.underWay(t.Object); t.Fetch != nil {
			t.Fetch.waiting++
			return Join
		}
	}
	c.Start(t)
	return Start
}

// whyCredentials is the reason for passing by a copy that only strangers may have.
const whyCredentials = "bypass"

// match finds t's copy and says what that is good for. It also notes why t would go upstream.
func (c *Cache[K, M, F]) match(now time.Duration, t *Transaction[K, M, F]) cache.Use {
	held := c.copies.find(t.Object, t.Fields)
	if held == nil {
		if t.why = "uri-miss"; c.copies.variants[t.Object] != nil {
			t.why = "vary-miss"
		}
		return cache.Validate
	}
	if held.barredTo(t.Fields) {
		t.why = whyCredentials
		return cache.Validate
	}
	use := held.Terms.Use(t.Wishes, now)
	if held.Partial && (t.Head || use != cache.Serve || !c.cfg.PartAnswers(t.Fields.Header(), held.Message)) {
		t.Part, t.why = held, "partial"
		return cache.Validate
	}
	if t.Copy, t.why = held, "stale"; held.Terms.Freshness.Fresh(now) {
		t.why = "request"
	}
	if !t.Prefetch {
		c.copies.store.Get(held.key) // counts as a use
	} else if use == cache.ServeAndRefresh { // nobody waits for a prefetch, so a stale copy gains it nothing
		return cache.Validate
	}
	return use
}

// Joined is told that the fetch which t joined has its head, or has ended
// without one. If that will not do, t starts a fetch of its own, and the driver
// must Leave the other. To join again would queue such requests one behind another.
func (c *Cache[K, M, F]) Joined(now time.Duration, t *Transaction[K, M, F]) Action {
	head := t.Fetch.head
	if head == nil || head.Partial || !head.suits(t.Fields) || head.barredTo(t.Fields) || head.Terms.Use(t.Wishes, now) == cache.Validate {
		c.Start(t)
		return Start
	}
	t.Outcome, t.HintedBy = head.mark.Join()
	t.Copy, t.CacheStatus = head, "; fwd="+t.why+"; collapsed"
	return Share
}

// Refresh returns a transaction that validates the stale copy which served t,
// with nobody waiting. The driver goes on with it as after Start.
func (c *Cache[K, M, F]) Refresh(t *Transaction[K, M, F]) *Transaction[K, M, F] {
	refresh := &Transaction[K, M, F]{Request: Request[K]{Object: t.Object}, Copy: t.Copy, why: "stale"}
	c.Start(refresh)
	return refresh
}

// Leave is told that a transaction no longer reads from f. It reports whether
// that was the last. The driver then stops the fetch, and calls Finish if it
// had not ended.
func (c *Cache[K, M, F]) Leave(f *Fetch[K, M, F]) (cancel bool) {
	f.waiting--
	return f.waiting == 0
}

// underWay is the oldest fetch of an object that can be joined, or nil.
func (c *Cache[K, M, F]) underWay(object K) *Fetch[K, M, F] {
	for _, f := range c.fetches[object] {
		if f.waiting > 0 {
			return f
		}
	}
	return nil
}

func (c *Cache[K, M, F]) wasUnshared(object K) bool {
	if !c.cfg.HitForMiss {
		return false
	}
	hash := maphash.Comparable(c.seed, object)
	return c.unshared[hash%uint64(len(c.unshared))] == hash
}

func (c *Cache[K, M, F]) noteShared(object K, shared bool) {
	if !c.cfg.HitForMiss {
		return
	}
	hash := maphash.Comparable(c.seed, object)
	if slot := &c.unshared[hash%uint64(len(c.unshared))]; !shared {
		*slot = hash
	} else if *slot == hash {
		*slot = 0
	}
}
