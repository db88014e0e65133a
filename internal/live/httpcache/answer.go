package httpcache

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

func newResponse(req *http.Request, status int, header http.Header) *http.Response {
	return &http.Response{
		StatusCode: status, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Header: header, Body: http.NoBody, Request: req,
	}
}

// stored is a body that is all in memory. Its WriteTo copies nothing.
type stored struct{ bytes.Reader }

func (*stored) Close() error { return nil }

func setBody(resp *http.Response, body []byte) {
	reader := new(stored)
	reader.Reset(body)
	resp.Body, resp.ContentLength = reader, int64(len(body))
}

// addStatus adds our member to Cache-Status, without writing into a slice that a stored copy may share.
func (c *Cache) addStatus(q *query, h http.Header) {
	h["Cache-Status"] = append(slices.Clip(h["Cache-Status"]), c.cfg.Name+q.CacheStatus)
}

// agedHeader is the header of q's copy, for a request that has not validated it (RFC 9111, 4).
func (c *Cache) agedHeader(q *query, now time.Duration) http.Header {
	h := maps.Clone(q.Copy.Message.header)
	h["Age"] = []string{strconv.FormatInt(int64(q.Copy.Terms.Freshness.Age(now)/time.Second), 10)}
	c.addStatus(q, h)
	return h
}

// serve answers q from its copy, without validating that.
func (c *Cache) serve(q *query, now time.Duration) *http.Response {
	return c.answer(q, c.agedHeader(q, now))
}

// answer applies q's conditions, method and range to its copy. It takes over header.
func (c *Cache) answer(q *query, header http.Header) *http.Response {
	m := &q.Copy.Message
	resp := newResponse(q.req, m.status, header)
	switch {
	case q.Conditional && cache.NotModified(q.req.Header, m.status, header, c.cfg.Clock.Now()):
		resp.StatusCode = http.StatusNotModified
		cache.TrimForNotModified(header)
	case q.Head:
		resp.ContentLength = int64(len(m.body))
	case q.Range && m.status == http.StatusOK:
		c.cut(resp, m)
	default:
		setBody(resp, m.body)
	}
	return resp
}

// applyConditions evaluates q's conditions, which upstream did not see, against
// a response that is still arriving.
func (c *Cache) applyConditions(q *query, resp *http.Response) (*http.Response, error) {
	if !q.Conditional || !cache.NotModified(q.req.Header, resp.StatusCode, resp.Header, c.cfg.Clock.Now()) {
		return resp, nil
	}
	defer resp.Body.Close()
	if q.note.Storable || !c.cfg.Standalone {
		if err := discard(resp.Body); err != nil {
			return nil, err
		}
		q.note.Waited = true
	}
	cache.TrimForNotModified(resp.Header)
	return newResponse(q.req, http.StatusNotModified, resp.Header), nil
}

// cut makes resp the answer to its request's Range (RFC 9110, 14).
func (c *Cache) cut(resp *http.Response, m *message) {
	h, size := resp.Header, max(m.whole, int64(len(m.body)))
	contentRange := func(s cache.Span) string { return fmt.Sprintf("bytes %d-%d/%d", s.From, s.To-1, size) }
	status, spans := cache.Spans(resp.Request.Header, h, size, c.cfg.Clock.Now())
	if status == http.StatusPartialContent {
		dropPartFields(h)
	}
	switch resp.StatusCode = status; {
	case status == http.StatusOK:
		setBody(resp, m.body)
	case status == http.StatusRequestedRangeNotSatisfiable:
		resp.Header = http.Header{"Content-Range": {fmt.Sprintf("bytes */%d", size)}, "Cache-Status": h["Cache-Status"]}
	case len(spans) == 1:
		h.Set("Content-Range", contentRange(spans[0]))
		setBody(resp, m.slice(spans[0]))
	default:
		boundary, kind := rand.Text(), ""
		if t := h.Get("Content-Type"); t != "" {
			kind = "Content-Type: " + t + "\r\n"
		}
		var parts []io.Reader
		add := func(part []byte) {
			parts = append(parts, bytes.NewReader(part))
			resp.ContentLength += int64(len(part))
		}
		for _, s := range spans {
			add(fmt.Appendf(nil, "\r\n--%s\r\n%sContent-Range: %s\r\n\r\n", boundary, kind, contentRange(s)))
			add(m.slice(s))
		}
		add(fmt.Appendf(nil, "\r\n--%s--\r\n", boundary))
		h.Set("Content-Type", "multipart/byteranges; boundary="+boundary)
		resp.Body = io.NopCloser(io.MultiReader(parts...))
	}
	resp.Header.Set("Content-Length", strconv.FormatInt(resp.ContentLength, 10))
}

// notCached answers only-if-cached (RFC 9111, 5.2.1.7).
func notCached(req *http.Request) *http.Response {
	const text = "The request has only-if-cached, and no stored response suits it.\n"
	resp := newResponse(req, http.StatusGatewayTimeout, http.Header{
		"Content-Type": {"text/plain; charset=utf-8"}, "Content-Length": {strconv.Itoa(len(text))},
	})
	resp.Body, resp.ContentLength = io.NopCloser(strings.NewReader(text)), int64(len(text))
	return resp
}
