package httpcache

import (
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
)

// query is one request on its way through the cache.
type query struct {
	*transaction
	req  *http.Request
	note *Note
}

// RoundTrip answers req. An error is upstream's, or that of req's context.
func (c *Cache) RoundTrip(req *http.Request) (*http.Response, error) {
	note, _ := req.Context().Value(noteKey{}).(*Note)
	if note == nil {
		note = new(Note)
	}
	if note.Outcome = event.Fetched; c.cfg.Size == 0 {
		return c.cfg.Next.RoundTrip(req)
	}
	q := query{req: req, note: note, transaction: &transaction{Request: intermediary.Request[string]{
		Object: Key(req), Fields: fields(req.Header), Wishes: cache.ReadWishes(req.Header),
		Head: req.Method == http.MethodHead, Range: req.Header["Range"] != nil, Conditional: cache.Conditional(req.Header),
		Prefetch: note.Prefetch, Mark: note.Mark,
	}}}
	switch {
	case req.Method != http.MethodGet && req.Method != "" && !q.Head:
		q.Bypass = bypassMethod
	case req.Header["Upgrade"] != nil, req.Body != nil && req.Body != http.NoBody:
		q.Bypass = "bypass"
	case cache.ForOrigin(req.Header) && !q.Wishes.OnlyIfCached:
		q.Bypass = "request"
	}
	resp, err := c.step(&q, c.model.LookUp, nil)
	note.Outcome, note.HintedBy, note.Stale = q.Outcome, q.HintedBy, q.Stale
	return resp, err
}

const bypassMethod = "method"

// step tells the model of an event, and carries out its action. If q has joined
// a fetch, it reads that through r.
func (c *Cache) step(q *query, tell func(time.Duration, *transaction) intermediary.Action, r *reader) (*http.Response, error) {
	now, joined := c.cfg.Clock.Since(), r
	c.mu.Lock()
	action := tell(now, q.transaction)
	switch action {
	case intermediary.ServeAndRefresh:
		c.refresh(q)
	case intermediary.Start:
		q.Fetch.Driver = newFlight(q.req.Context())
		fallthrough
	case intermediary.Join:
		r = c.newReader(q)
	}
	c.mu.Unlock()

	switch action {
	case intermediary.Start:
		if joined != nil {
			joined.Close()
			tracetime.Restamp(q.req.Header, q.req.Header, now)
		}
		q.note.Validated = q.Copy != nil
		return c.fetch(q, r)
	case intermediary.Join:
		return c.join(q, r)
	case intermediary.Share:
		q.note.Storable = true
		resp := newResponse(q.req, q.Copy.Message.status, c.agedHeader(q, now))
		resp.Body, resp.ContentLength = r, r.flight.length
		return c.applyConditions(q, resp)
	case intermediary.Forward:
		if q.Bypass == bypassMethod {
			return c.writeThrough(q)
		}
		return c.forward(q)
	case intermediary.Refuse:
		return notCached(q.req), nil
	}
	q.note.Storable = true
	return c.serve(q, now), nil
}

// newReader lets q read from its fetch. The caller holds the lock.
func (c *Cache) newReader(q *query) *reader {
	fetch := q.Fetch
	return fetch.Driver.newReader(q.req.Context(), func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.model.Leave(fetch) {
			fetch.Driver.cancel()
		}
	})
}

// join waits for the head of another's fetch. If that times out, q has waited long enough too.
func (c *Cache) join(q *query, r *reader) (*http.Response, error) {
	err := r.awaitHead()
	if netErr, ok := errors.AsType[net.Error](err); q.req.Context().Err() != nil || ok && netErr.Timeout() {
		r.Close()
		return c.failed(q, err)
	}
	return c.step(q, c.model.Joined, r)
}

// refresh validates the stale copy that has served q, with nobody waiting. The caller holds the lock.
func (c *Cache) refresh(served *query) {
	if c.life.Err() != nil {
		return
	}
	q := &query{req: served.req.Clone(c.life), note: new(Note)}
	q.req.Method = http.MethodGet
	for _, name := range []string{"Range", "If-Range", "If-None-Match", "If-Modified-Since"} {
		delete(q.req.Header, name)
	}
	if client := served.note.Client; client != nil {
		client.Introduce(q.req.Header)
	}
	q.transaction = c.model.Refresh(served.transaction)
	q.Fetch.Driver = newFlight(c.life)
	r := c.newReader(q)
	c.busy.Go(func() {
		resp, err := c.fetch(q, r)
		if err != nil {
			return // the copy stays stale, and the next request tries again
		}
		if q.note.Storable {
			_ = discard(resp.Body) // likewise
		}
		resp.Body.Close()
	})
}
