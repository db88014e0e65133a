package httpcache

import (
	"context"
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
)

// forward passes q on as it is, and stores no body.
func (c *Cache) forward(q *query) (*http.Response, error) {
	resp, x, err := c.send(q.req, q.note)
	if err != nil {
		return c.failed(q, err)
	}
	if c.received(q, x.Status, nil) == intermediary.Serve {
		resp.Body.Close()
		return c.serve(q, x.Received), nil
	}
	if held := q.Copy; c.cfg.Standalone && held != nil && q.Head && x.Status == http.StatusOK { // RFC 9111, 4.3.5
		var updated *storedCopy
		if held.Message.status == http.StatusOK && cache.Describes(x.Response, held.Message.header) {
			updated, resp.Header = c.updatedCopy(q, x)
		}
		c.replace(held, updated)
	}
	c.addStatus(q, resp.Header)
	return resp, nil
}

// writeThrough passes on a request that no stored response can answer, and
// drops those that it has outdated (RFC 9111, 4.4).
func (c *Cache) writeThrough(q *query) (*http.Response, error) {
	f := newFlight(q.req.Context())
	outliveClient := context.AfterFunc(q.req.Context(), f.cancel)
	resp, x, err := c.send(q.req.WithContext(f.ctx), q.note)
	if err != nil {
		return nil, err
	}
	location, content := q.sameOrigin(x.Response.Get("Location")), q.sameOrigin(x.Response.Get("Content-Location"))
	c.mu.Lock()
	if cache.Invalidates(q.req.Method, x.Status) {
		for _, url := range []string{q.Object, location, content} {
			c.model.Invalidate(url)
		}
	}
	// The answer to a POST may say that it is what a GET would now give (RFC 9110, 9.3.3).
	if q.req.Method == http.MethodPost && x.Status == http.StatusOK && content == q.Object && outliveClient() {
		c.model.Start(q.transaction)
		q.Fetch.Driver = f
		r := c.newReader(q)
		c.mu.Unlock()
		return c.receive(q, r, resp, x)
	}
	c.model.Received(x.Received, q.transaction, x.Status, nil)
	c.mu.Unlock()
	c.addStatus(q, resp.Header)
	return resp, nil
}

// sameOrigin is the key of a reference in q's response, or "" if it has another origin.
func (q *query) sameOrigin(ref string) string {
	if ref == "" {
		return ""
	}
	base := *q.req.URL
	if q.req.Host != "" {
		base.Host = q.req.Host
	}
	u, err := base.Parse(ref)
	if err != nil {
		return ""
	}
	// Behind a front that ends TLS, the origin writes https where we were asked for http.
	if absolute(u.Scheme, u.Host, "")[len(u.Scheme):] != absolute(base.Scheme, base.Host, "")[len(base.Scheme):] {
		return ""
	}
	return absolute(base.Scheme, base.Host, u.RequestURI()) + string(FrontOf(q.req.Header))
}
