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

// appendField adds a line without writing into a slice that an entry may share.
func appendField(h http.Header, name, line string) { h[name] = append(slices.Clip(h[name]), line) }

// agedHeader is e's header for a request that has not validated it (RFC 9111, 4).
func agedHeader(e *entry, now time.Duration) http.Header {
	h := maps.Clone(e.header)
	h["Age"] = []string{strconv.FormatInt(int64(e.terms.Freshness.Age(now)/time.Second), 10)}
	return h
}

// reuse answers q from e without validating it. status is our part of Cache-Status.
func (c *Cache) reuse(q query, e *entry, now time.Duration, status []string) *http.Response {
	h := agedHeader(e, now)
	if earlier := h["Cache-Status"]; earlier != nil {
		status = slices.Concat(earlier, status)
	}
	h["Cache-Status"] = status
	return c.answer(q, e, h)
}

// answer applies q's conditions, method and range to e. It takes over header.
func (c *Cache) answer(q query, e *entry, header http.Header) *http.Response {
	resp := newResponse(q.Request, e.status, header)
	switch {
	case cache.Conditional(q.Header) && cache.NotModified(q.Header, e.status, header, c.cfg.Clock.Now()):
		makeNotModified(resp)
	case q.Method == http.MethodHead:
		resp.ContentLength = int64(len(e.body))
	case q.Header["Range"] != nil && e.status == http.StatusOK:
		c.cut(resp, e)
	default:
		setBody(resp, e.body)
	}
	return resp
}

// applyConditions evaluates q's conditions, which upstream did not see, against
// a response that is still arriving.
func (c *Cache) applyConditions(q query, resp *http.Response) (*http.Response, error) {
	if !cache.Conditional(q.Header) || !cache.NotModified(q.Header, resp.StatusCode, resp.Header, c.cfg.Clock.Now()) {
		return resp, nil
	}
	defer resp.Body.Close()
	if q.note.Storable || !c.cfg.Standalone {
		if err := discard(resp.Body); err != nil {
			return nil, err
		}
		q.note.Waited = true
	}
	notModified := newResponse(q.Request, resp.StatusCode, resp.Header)
	makeNotModified(notModified)
	return notModified, nil
}

// makeNotModified drops what describes the content (RFC 9110, 15.4.5).
func makeNotModified(resp *http.Response) {
	resp.StatusCode = http.StatusNotModified
	for _, name := range []string{"Content-Encoding", "Content-Language", "Content-Length", "Content-Range", "Content-Type"} {
		delete(resp.Header, name)
	}
}

// cut makes resp the answer to its request's Range (RFC 9110, 14).
func (c *Cache) cut(resp *http.Response, e *entry) {
	h, size := resp.Header, max(e.size, int64(len(e.body)))
	contentRange := func(s cache.Span) string { return fmt.Sprintf("bytes %d-%d/%d", s.From, s.To-1, size) }
	status, spans := cache.Spans(resp.Request.Header, h, size, c.cfg.Clock.Now())
	if status == http.StatusPartialContent {
		dropPartFields(h)
	}
	switch resp.StatusCode = status; {
	case status == http.StatusOK:
		setBody(resp, e.body)
	case status == http.StatusRequestedRangeNotSatisfiable:
		resp.Header = http.Header{"Content-Range": {fmt.Sprintf("bytes */%d", size)}, "Cache-Status": h["Cache-Status"]}
	case len(spans) == 1:
		h.Set("Content-Range", contentRange(spans[0]))
		setBody(resp, e.slice(spans[0]))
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
			add(e.slice(s))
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
