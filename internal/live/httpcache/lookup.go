package httpcache

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"net"
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// query is one request on its way through the cache.
type query struct {
	*http.Request
	url    string
	wishes cache.Wishes
	note   *Note
	held   *entry // the stored response that matches, if any
	part   *entry // in place of held: one that is incomplete, and cannot answer
	why    string // the reason for going upstream, as Cache-Status spells it
}

// RoundTrip answers req. An error is upstream's, or that of req's context.
func (c *Cache) RoundTrip(req *http.Request) (*http.Response, error) {
	note, _ := req.Context().Value(noteKey{}).(*Note)
	if note == nil {
		note = new(Note)
	}
	note.Outcome = event.Fetched
	if c.cfg.Size == 0 {
		return c.cfg.Next.RoundTrip(req)
	}
	q := query{Request: req, url: Key(req), wishes: cache.ReadWishes(req.Header), note: note}
	switch {
	case req.Method != http.MethodGet && req.Method != http.MethodHead && req.Method != "":
		q.why = "method"
		return c.writeThrough(q)
	case req.Header["Upgrade"] != nil, req.Body != nil && req.Body != http.NoBody:
		q.why = "bypass"
		return c.forward(q)
	case !q.wishes.OnlyIfCached && (q.wishes.NoStore || cache.ForOrigin(req.Header)):
		q.why = "request"
		return c.forward(q)
	}
	return c.lookUp(q, c.cfg.Collapse)
}

func (c *Cache) lookUp(q query, collapse bool) (*http.Response, error) {
	now := c.cfg.Clock.Since()
	c.mu.Lock()
	q.held, q.part, q.why = c.index.find(q.url, q.Header), nil, "uri-miss"
	if e := q.held; e != nil && e.partial() && !c.partAnswers(q, e, now) {
		q.held, q.part, q.why = nil, e, "partial"
	} else if e != nil {
		if !q.note.Prefetch {
			c.index.store.Get(e.key)
		}
		if use := e.terms.Use(q.wishes, now); use != cache.Validate {
			q.note.Outcome, q.note.HintedBy = e.mark.Hit()
			q.note.Storable, q.note.Stale = true, !e.terms.Freshness.Fresh(now)
			if use == cache.ServeAndRefresh && len(c.flights[q.url]) == 0 {
				c.refresh(q)
			}
			c.mu.Unlock()
			return c.reuse(q, e, now, c.hitStatus), nil
		}
		if q.why = "stale"; e.terms.Freshness.Fresh(now) {
			q.why = "request"
		}
	} else if c.index.variants[q.url] != nil {
		q.why = "vary-miss"
	}

	switch {
	case q.wishes.OnlyIfCached:
		c.mu.Unlock()
		return notCached(q.Request), nil
	case q.Method == http.MethodHead, q.Header["Range"] != nil && !c.cfg.Standalone:
		c.mu.Unlock()
		return c.forward(q)
	case q.Header["Range"] != nil:
		collapse = false // its bytes may be the last that another's fetch brings
	}
	if slot, hash := c.unsharedSlot(q.url); collapse && *slot != hash && !q.wishes.Reload() {
		for _, f := range c.flights[q.url] {
			if s := f.board(q.Context()); s != nil {
				c.mu.Unlock()
				return c.join(q, s)
			}
		}
	}
	s := c.launch(q)
	c.mu.Unlock()
	return c.fetch(q, s)
}

// replaced is what a new response to q takes the place of, or nil.
func (q query) replaced() *entry { return cmp.Or(q.held, q.part) }

func (c *Cache) unsharedSlot(url string) (slot *uint64, hash uint64) {
	hash = maphash.String(c.seed, url)
	return &c.unshared[hash%uint64(len(c.unshared))], hash
}

// join answers q from another's fetch. If that will not do, q goes on alone: to
// join again would queue such requests one behind another.
func (c *Cache) join(q query, s *seat) (*http.Response, error) {
	e, length, err := s.awaitHead()
	now := c.cfg.Clock.Since()
	if e == nil || e.partial() || !e.variant.Matches(q.Header) || e.terms.Use(q.wishes, now) == cache.Validate {
		s.Close()
		if timeout := net.Error(nil); q.Context().Err() != nil || errors.As(err, &timeout) && timeout.Timeout() {
			return c.failed(q, err)
		}
		if due, ok := tracetime.Due(q.Context()); ok { // the wait was no lateness to be made up
			_ = c.cfg.Clock.Sleep(q.Context(), now-due) // that moment has passed, so this only moves the schedule
		}
		return c.lookUp(q, false)
	}
	c.mu.Lock()
	q.note.Outcome, q.note.HintedBy = e.mark.Join()
	c.mu.Unlock()
	q.note.Storable = true
	resp := newResponse(q.Request, e.status, agedHeader(e, now))
	resp.Body, resp.ContentLength = s, length
	appendField(resp.Header, "Cache-Status", c.cfg.Name+"; fwd="+q.why+"; collapsed")
	return c.applyConditions(q, resp)
}

// refresh revalidates q.held with nobody waiting. The caller holds the lock.
func (c *Cache) refresh(q query) {
	if c.life.Err() != nil {
		return
	}
	q.Request, q.note = q.Clone(c.life), new(Note)
	q.Method, q.why = http.MethodGet, "stale"
	for _, name := range []string{"Range", "If-Range", "If-None-Match", "If-Modified-Since"} {
		delete(q.Header, name)
	}
	s := c.launch(q)
	c.busy.Go(func() {
		resp, err := c.fetch(q, s)
		if err != nil {
			return // the copy stays stale, and the next request tries again
		}
		if q.note.Storable {
			_ = discard(resp.Body) // likewise
		}
		resp.Body.Close()
	})
}

// launch lists a new flight for q and gives q its first seat. The caller holds the lock.
func (c *Cache) launch(q query) *seat {
	f := newFlight(context.WithoutCancel(q.Context()))
	c.flights[q.url] = append(c.flights[q.url], f)
	return f.board(q.Context())
}
