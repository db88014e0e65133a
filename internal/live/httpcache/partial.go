package httpcache

import (
	"net/http"
	"slices"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

// combineRatio keeps tiny ranges from costing a large copy each: a part is not
// added to one so many times its size, unless that completes it.
const combineRatio = 64

func (m *message) span() cache.Span { return cache.Span{From: m.from, To: m.from + int64(len(m.body))} }

func (m *message) slice(s cache.Span) []byte { return m.body[s.From-m.from : s.To-m.from] }

// storablePart is the head to store for a 206 with length bytes, or nil. The
// answer to an If-Range will not do: it may lack fields (RFC 9110, 15.3.7).
func (c *Cache) storablePart(q *query, length int64, x cache.Exchange) *storedCopy {
	part, size, ok := cache.ContentRange(x.Response)
	if !ok || part.Len() != length || !q.Range || q.req.Header["If-Range"] != nil {
		return nil
	}
	x.Status = http.StatusOK
	e := c.newCopy(q.Object, x)
	if !e.Terms.Storable {
		return nil
	}
	e.Partial, e.Size, e.Message.from, e.Message.whole = true, unit.Bytes(size), part.From, size
	dropPartFields(e.Message.header)
	e.Message.header["Content-Length"] = []string{strconv.FormatInt(size, 10)}
	return e
}

// partAnswers reports whether a request asks only for bytes that a stored part has.
func (c *Cache) partAnswers(request http.Header, part message) bool {
	status, spans := cache.Spans(request, part.header, part.whole, c.cfg.Clock.Now())
	has := part.span()
	return status == http.StatusPartialContent &&
		!slices.ContainsFunc(spans, func(s cache.Span) bool { return s.From < has.From || s.To > has.To })
}

// combined is e with the bytes of old, if the two are parts of one body that
// touch (RFC 9111, 3.4), and else e. Old may be nil.
func combined(key string, e, old *storedCopy) *storedCopy {
	if old == nil || !e.Partial || old.Variant.Key() != e.Variant.Key() {
		return e
	}
	newer, older := &e.Message, &old.Message
	if older.whole != newer.whole || !cache.Combinable(newer.header, older.header) {
		return e
	}
	a, b := newer.span(), older.span()
	both := cache.Span{From: min(a.From, b.From), To: max(a.To, b.To)}
	if both.Len() > a.Len()+b.Len() || both.Len() < newer.whole && a.Len()*combineRatio < b.Len() {
		return e
	}
	body := make([]byte, both.Len())
	copy(body[b.From-both.From:], older.body)
	copy(body[a.From-both.From:], newer.body)
	wider := *e
	wider.Message.from, wider.Message.header = both.From, cache.Updated(older.header, newer.header)
	wider.Overhead = overhead(key, &wider)
	return withBody(&wider, body)
}
