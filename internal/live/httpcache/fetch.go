package httpcache

import (
	"maps"
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

// send sends req upstream and tidies the head of the answer.
func (c *Cache) send(req *http.Request, note *Note) (*http.Response, cache.Exchange, error) {
	x := cache.Exchange{Method: req.Method, Request: req.Header, Asked: c.cfg.Clock.Since()}
	resp, err := c.cfg.Next.RoundTrip(req)
	if err != nil {
		return nil, x, err
	}
	x.Status, x.Response, x.Received = resp.StatusCode, resp.Header, c.cfg.Clock.Since()
	if resp.Header["Date"] == nil { // RFC 9110, 6.6.1
		resp.Header["Date"] = []string{c.cfg.Clock.Now().UTC().Format(http.TimeFormat)}
	}
	if note.OnHead != nil {
		note.OnHead(resp)
	}
	return resp, x, nil
}

// fetch gets the object for q, which reads it through r.
func (c *Cache) fetch(q *query, r *reader) (*http.Response, error) {
	out := q.req.WithContext(r.flight.ctx)
	if q.Fetch.DropsConditions {
		var validators http.Header
		if q.Fetch.Validates {
			validators = q.Copy.Message.header
		}
		out.Header = maps.Clone(out.Header)
		cache.SetConditions(out.Header, validators)
	}
	resp, x, err := c.sendForMissingBytes(q, out)
	if err != nil {
		defer r.Close()
		defer r.flight.announce(0, err)
		return c.failed(q, err)
	}
	if q.Fetch.Validates && x.Status == http.StatusNotModified {
		resp.Body.Close()
		return c.validated(q, r, x)
	}
	return c.receive(q, r, resp, x)
}

// validated answers q, and all who joined it, from the copy that a 304 has confirmed.
func (c *Cache) validated(q *query, r *reader, x cache.Exchange) (*http.Response, error) {
	var updated *storedCopy
	var header http.Header
	if cache.Confirms(x.Response, q.Copy.Message.header) {
		updated, header = c.updatedCopy(q, x)
	}
	if c.received(q, x.Status, updated) == intermediary.Retry {
		return c.fetch(q, r)
	}
	defer r.Close()
	r.flight.publish(updated.Message.body, errComplete)
	r.flight.announce(int64(updated.Size), nil)
	q.note.Storable = updated.Terms.Storable
	c.addStatus(q, header)
	return c.answer(q, header), nil
}

// receive makes the answer to q from upstream's, and starts to store that if it may.
func (c *Cache) receive(q *query, r *reader, upstream *http.Response, x cache.Exchange) (*http.Response, error) {
	status, length := x.Status, upstream.ContentLength
	if _, ok := upstream.Body.(spliced); ok {
		status = http.StatusPartialContent
	}
	head, reserved := c.storableHead(q, upstream, x), unit.Bytes(max(length, 0))
	c.mu.Lock()
	if c.life.Err() != nil || reserved > c.slack-c.filling {
		head = nil
	}
	action := c.model.Received(x.Received, q.transaction, status, head)
	if action == intermediary.Store {
		c.filling, c.storing[r.flight] = c.filling+reserved, struct{}{}
		c.busy.Add(1)
	}
	c.mu.Unlock()
	r.flight.announce(length, nil)

	resp := upstream
	switch action {
	case intermediary.Serve:
		upstream.Body.Close()
		r.Close()
		return c.serve(q, x.Received), nil
	case intermediary.Store:
		// Reading the body writes the trailers into upstream, so the caller gets a copy without them.
		resp = new(*upstream)
		resp.Body, resp.Trailer, q.note.Storable = r, nil, true
		t, headFirst := q.transaction, q.note.HeadFirst
		go func() {
			if headFirst {
				r.awaitRead()
			}
			c.fill(t, head, upstream.Body, length)
		}()
	default:
		resp.Body = &passing{resp.Body, r}
	}
	if c.addStatus(q, resp.Header); q.Fetch.DropsConditions {
		return c.applyConditions(q, resp)
	}
	return resp, nil
}

// storableHead is the head of resp as it would be stored, or nil if its body could not be.
func (c *Cache) storableHead(q *query, resp *http.Response, x cache.Exchange) *storedCopy {
	// If the end of the connection ends the body, a cut cannot be told from the end.
	if resp.ContentLength < 0 && resp.Close && len(resp.TransferEncoding) == 0 {
		return nil
	}
	if x.Status == http.StatusPartialContent {
		return c.storablePart(q, resp.ContentLength, x)
	}
	head := c.newCopy(q.Object, x)
	head.Size = unit.Bytes(max(resp.ContentLength, 0))
	return head
}

func (c *Cache) received(q *query, status int, response *storedCopy) intermediary.Action {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.model.Received(c.cfg.Clock.Since(), q.transaction, status, response)
}

// replace is the model's Replace.
func (c *Cache) replace(old, newer *storedCopy) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.model.Replace(c.cfg.Clock.Since(), old, newer)
}

// failed answers q when upstream did not.
func (c *Cache) failed(q *query, err error) (*http.Response, error) {
	action := c.received(q, 0, nil)
	switch gone := q.req.Context().Err(); {
	case gone != nil:
		return nil, gone
	case action == intermediary.Serve:
		return c.serve(q, c.cfg.Clock.Since()), nil
	case q.Copy != nil && q.Copy.Terms.MustValidate():
		return nil, unvalidated{err}
	}
	return nil, err
}

// unvalidated is upstream's failure where a stale copy must not stand in. It
// counts as a timeout, because the answer should be a 504 (RFC 9111, 5.2.2.2).
type unvalidated struct{ error }

func (u unvalidated) Unwrap() error { return u.error }
func (unvalidated) Timeout() bool   { return true }
func (unvalidated) Temporary() bool { return true }
