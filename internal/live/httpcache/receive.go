package httpcache

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

// receive makes the answer to q from upstream's, which it starts to store if it may.
func (c *Cache) receive(q query, s *seat, upstream *http.Response, x cache.Exchange) *http.Response {
	e, reserved := c.storable(q, upstream, x), unit.Bytes(max(upstream.ContentLength, 0))
	// An error, or a range that is refused, says nothing against the stored copy.
	telling := x.Status < http.StatusInternalServerError && x.Status != http.StatusRequestedRangeNotSatisfiable

	c.mu.Lock()
	if slot, hash := c.unsharedSlot(q.url); e != nil && e.terms.Freshness.Fresh(x.Received) {
		if *slot == hash {
			*slot = 0
		}
	} else if c.cfg.Standalone && telling && x.Status != http.StatusNotModified {
		*slot = hash
	}
	keep := e != nil && c.life.Err() == nil && c.reserve(reserved)
	if keep {
		c.busy.Add(1)
	} else if c.unlist(q.url, s.flight); telling {
		c.index.remove(q.held)
	}
	c.mu.Unlock()

	resp, status := upstream, c.forwardStatus(q, x.Status)
	if _, ok := upstream.Body.(spliced); ok {
		status += "; fwd-status=206"
	}
	if keep {
		// Reading the body writes the trailers into upstream, so the caller gets a copy without them.
		resp = new(*upstream)
		resp.Body, resp.Trailer, q.note.Storable, status = s, nil, true, status+"; stored"
		s.flight.announce(e, resp.ContentLength, nil)
		go c.fill(s.flight, e, q.replaced(), upstream.Body, resp.ContentLength)
	} else {
		s.flight.announce(nil, 0, nil)
		resp.Body = &passing{resp.Body, s}
	}
	appendField(resp.Header, "Cache-Status", status)
	return resp
}

// storable is the head to store for resp, or nil.
func (c *Cache) storable(q query, resp *http.Response, x cache.Exchange) *entry {
	// If the end of the connection ends the body, a cut cannot be told from the end.
	framed := resp.ContentLength >= 0 || !resp.Close || len(resp.TransferEncoding) > 0
	if !framed || unit.Bytes(resp.ContentLength) > c.cfg.MaxObject {
		return nil
	}
	if x.Status == http.StatusPartialContent {
		return c.storablePart(q, resp.ContentLength, x)
	}
	if terms := c.rules.Judge(x); terms.Storable {
		return newEntry(q.url, x, terms, q.mark())
	}
	return nil
}
