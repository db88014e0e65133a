package intermediary

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// Start gives t a fetch that others can join. LookUp calls it. So may a driver
// that has forwarded a POST whose answer can be stored (RFC 9110, 9.3.3).
func (c *Cache[K, M, F]) Start(t *Transaction[K, M, F]) {
	f := &Fetch[K, M, F]{starter: t, waiting: 1, Validates: t.Copy != nil && t.Copy.HasValidator}
	f.DropsConditions = f.Validates || t.Conditional && !c.cfg.PassConditions
	t.Fetch, c.fetches[t.Object] = f, append(c.fetches[t.Object], f)
}

// Received is told of the head that upstream sent for t, or with status 0 that
// none came. The response is that head as it would be stored, or nil if the
// driver could not store it. For a 304 to our own validators it is t's copy as
// the 304 updates it, or nil if the 304 is about something else.
func (c *Cache[K, M, F]) Received(now time.Duration, t *Transaction[K, M, F], status int, response *Copy[K, M]) Action {
	f := t.Fetch
	if f != nil && f.starter != t { // it had joined, and has given up
		f = nil
	}
	switch {
	case f != nil && f.Validates && status == http.StatusNotModified:
		return c.validated(now, t, response)
	case t.Copy != nil && t.Copy.Terms.Covers(status, t.Wishes, c.cfg.Grace, now):
		c.unlist(f)
		t.forwarded(status, "; detail=stale-if-error")
		t.Outcome, t.Stale = event.CacheHit, true
		return Serve
	case f != nil && c.accept(now, &t.Request, response):
		c.noteShared(t.Object, response.Terms.Freshness.Fresh(now))
		f.head = response
		t.forwarded(status, "; stored")
		return Store
	}
	// An error, or a range that is refused, says nothing against the stored copy.
	if f != nil && status != 0 && status < http.StatusInternalServerError && status != http.StatusRequestedRangeNotSatisfiable {
		c.copies.remove(t.Copy)
		if status != http.StatusNotModified {
			c.noteShared(t.Object, false)
		}
	}
	c.unlist(f)
	t.forwarded(status, "")
	return Pass
}

// validated takes a 304 to the validators of t's copy (RFC 9111, 4.3.4).
func (c *Cache[K, M, F]) validated(now time.Duration, t *Transaction[K, M, F], updated *Copy[K, M]) Action {
	f := t.Fetch
	if updated == nil {
		c.copies.remove(t.Copy)
		t.Copy, f.Validates = nil, false
		return Retry
	}
	current := c.unlist(f)
	if !c.accept(now, &t.Request, updated) {
		c.copies.remove(t.Copy)
	} else if f.head = updated; current {
		c.copies.put(updated, t.Copy)
	}
	t.forwarded(http.StatusNotModified, "")
	t.Copy, t.Outcome = updated, event.Revalidated
	return Confirmed
}

// Finish is told that t's fetch has ended. If its body came whole after Store,
// that is the response given to Received with the body added. Otherwise it is nil.
func (c *Cache[K, M, F]) Finish(t *Transaction[K, M, F], whole *Copy[K, M]) {
	if current := c.unlist(t.Fetch); current && whole != nil && whole.Size <= c.cfg.MaxObject {
		c.copies.put(whole, t.Replaced())
	} else if t.Fetch.head != nil { // upstream has shown the old copy to be out of date
		c.copies.remove(t.Replaced())
	}
}

// unlist lets nobody else join f, which may be nil. It reports whether f was
// still listed: if not, its object has been invalidated meanwhile.
func (c *Cache[K, M, F]) unlist(f *Fetch[K, M, F]) bool {
	return f != nil && removeFrom(c.fetches, f.starter.Object, f)
}
