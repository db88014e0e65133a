package httpcache

import (
	"context"
	"maps"
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// forward passes q on as it is, and stores no body.
func (c *Cache) forward(q query) (*http.Response, error) {
	resp, x, err := c.ask(q.Request, q.note)
	if err != nil {
		return c.failed(q, err)
	}
	if stale := c.cover(q, x.Status); stale != nil {
		resp.Body.Close()
		return stale, nil
	}
	if c.cfg.Standalone && q.held != nil && q.Method == http.MethodHead && x.Status == http.StatusOK { // RFC 9111, 4.3.5
		if q.held.status == http.StatusOK && cache.Describes(x.Response, q.held.header) {
			own, _ := c.freshen(q, x, nil)
			resp.Header = maps.Clone(own.header)
		} else {
			c.drop(q.held)
		}
	}
	appendField(resp.Header, "Cache-Status", c.forwardStatus(q, x.Status))
	return resp, nil
}

// writeThrough passes on a request that no stored response can answer, and
// drops those that it has outdated (RFC 9111, 4.4).
func (c *Cache) writeThrough(q query) (*http.Response, error) {
	f := newFlight(context.WithoutCancel(q.Context()))
	s := f.board(q.Context())
	resp, x, err := c.ask(q.WithContext(f.ctx), q.note)
	if err != nil {
		s.Close()
		return nil, err
	}
	location, content := q.sameOrigin(x.Response.Get("Location")), q.sameOrigin(x.Response.Get("Content-Location"))
	// The answer to a POST may say that it is what a GET would now give (RFC 9110, 9.3.3).
	reusable := q.Method == http.MethodPost && x.Status == http.StatusOK && content == q.url

	c.mu.Lock()
	if cache.Invalidates(q.Method, x.Status) {
		for _, url := range []string{q.url, location, content} {
			c.index.removeAll(url)
			delete(c.flights, url) // they run on for those aboard, but store nothing
		}
	}
	if reusable {
		c.flights[q.url] = []*flight{f}
	}
	c.mu.Unlock()

	if reusable {
		return c.receive(q, s, resp, x), nil
	}
	resp.Body = &passing{resp.Body, s}
	appendField(resp.Header, "Cache-Status", c.forwardStatus(q, x.Status))
	return resp, nil
}

// sameOrigin is the key of a reference in q's response, or "" if it has another origin.
func (q query) sameOrigin(ref string) string {
	if ref == "" {
		return ""
	}
	base := *q.URL
	if q.Host != "" {
		base.Host = q.Host
	}
	u, err := base.Parse(ref)
	if err != nil {
		return ""
	}
	// Behind a front that ends TLS, the origin writes https where we were asked for http.
	if key(u.Scheme, u.Host, "")[len(u.Scheme):] != key(base.Scheme, base.Host, "")[len(base.Scheme):] {
		return ""
	}
	return key(base.Scheme, base.Host, u.RequestURI())
}
