package httpcache

import (
	"errors"
	"maps"
	"net/http"
	"strconv"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
)

var errUnasked304 = errors.New("upstream sent a 304 to a request that had no condition")

// ask sends req upstream and tidies the head of the answer.
func (c *Cache) ask(req *http.Request, note *Note) (*http.Response, cache.Exchange, error) {
	x := cache.Exchange{Method: req.Method, Request: req.Header, Asked: c.cfg.Clock.Since()}
	resp, err := c.cfg.Next.RoundTrip(req)
	if err != nil {
		return nil, x, err
	}
	if resp.StatusCode == http.StatusNotModified && !cache.Conditional(req.Header) {
		resp.Body.Close()
		return nil, x, errUnasked304
	}
	x.Status, x.Response, x.Received = resp.StatusCode, resp.Header, c.cfg.Clock.Since()
	if resp.StatusCode != http.StatusSwitchingProtocols {
		cache.StripHopByHop(resp.Header)
	}
	if resp.Header["Date"] == nil { // RFC 9110, 6.6.1
		resp.Header["Date"] = []string{c.cfg.Clock.Now().UTC().Format(http.TimeFormat)}
	}
	if note.OnHead != nil {
		note.OnHead(resp)
	}
	return resp, x, nil
}

// fetch gets the whole object for q, whose seat is the flight's first.
func (c *Cache) fetch(q query, s *seat) (*http.Response, error) {
	out := q.WithContext(s.flight.ctx)
	validating := q.held != nil && cache.HasValidator(q.held.header)
	ownConditions := validating || !c.cfg.Standalone && cache.Conditional(q.Header)
	if ownConditions {
		var validators http.Header
		if validating {
			validators = q.held.header
		}
		out.Header = maps.Clone(q.Header)
		cache.SetConditions(out.Header, validators)
	}

	resp, x, err := c.askLacking(q, out)
	if err == nil && validating && x.Status == http.StatusNotModified {
		resp.Body.Close()
		if cache.Confirms(x.Response, q.held.header) {
			return c.revalidated(q, s, x), nil
		}
		c.drop(q.held)
		q.held, out = nil, out.Clone(s.flight.ctx)
		cache.SetConditions(out.Header, nil)
		resp, x, err = c.ask(out, q.note)
	}
	if err != nil {
		c.ground(q.url, s.flight, err)
		s.Close()
		return c.failed(q, err)
	}
	if stale := c.cover(q, x.Status); stale != nil {
		resp.Body.Close()
		c.ground(q.url, s.flight, nil)
		s.Close()
		return stale, nil
	}
	resp = c.receive(q, s, resp, x)
	if ownConditions {
		return c.applyConditions(q, resp)
	}
	return resp, nil
}

// revalidated answers q, and all who joined it, from the copy that a 304 has confirmed.
func (c *Cache) revalidated(q query, s *seat, x cache.Exchange) *http.Response {
	defer s.Close()
	own, stored := c.freshen(q, x, s.flight)
	if stored == nil {
		c.ground(q.url, s.flight, nil)
	} else {
		s.flight.announce(stored, int64(len(stored.body)), nil)
		s.flight.publish(stored.body, errComplete)
	}
	q.note.Outcome, q.note.Storable = event.Revalidated, stored != nil
	header := maps.Clone(own.header)
	appendField(header, "Cache-Status", c.cfg.Name+"; fwd="+q.why+"; fwd-status=304")
	return c.answer(q, own, header)
}

// freshen updates q.held from the head of x (RFC 9111, 3.2) and ends f, if there
// is one. It returns the response as q may see it, and as others may, if they may.
func (c *Cache) freshen(q query, x cache.Exchange, f *flight) (own, stored *entry) {
	x.Method, x.Status, x.Response = http.MethodGet, q.held.status, cache.Updated(q.held.header, x.Response)
	own = &entry{status: x.Status, header: x.Response, body: q.held.body}
	if terms := c.rules.Judge(x); terms.Storable {
		stored = newEntry(q.url, x, terms, q.mark()).completed(own.body)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	current := c.index.find(q.url, q.Header) == q.held
	if f != nil {
		current = c.unlist(q.url, f)
	}
	if stored == nil {
		c.index.remove(q.held)
	} else if current {
		c.index.put(stored, q.held)
	}
	return own, stored
}

// mark is a Mark for what q fetches.
func (q query) mark() *intermediary.Mark[string] { return new(q.note.Mark) }

func (c *Cache) forwardStatus(q query, status int) string {
	if q.held == nil {
		return c.cfg.Name + "; fwd=" + q.why
	}
	return c.cfg.Name + "; fwd=" + q.why + "; fwd-status=" + strconv.Itoa(status)
}

// unlist lets nobody else join f, and reports whether it was still listed: if
// not, its URL was invalidated meanwhile. The caller holds the lock.
func (c *Cache) unlist(url string, f *flight) bool {
	before := len(c.flights[url])
	removeFrom(c.flights, url, f)
	return len(c.flights[url]) < before
}

// ground ends a flight that has nothing to share.
func (c *Cache) ground(url string, f *flight, err error) {
	c.mu.Lock()
	c.unlist(url, f)
	c.mu.Unlock()
	f.announce(nil, 0, err)
}

func (c *Cache) drop(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.index.remove(e)
}
