package httpcache

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/unit"
)

// combineRatio keeps tiny ranges from costing a large copy each: a part is not
// added to one so many times its size, unless that completes it.
const combineRatio = 64

// partial reports whether e is an incomplete 200 (RFC 9111, 3.3).
func (e *entry) partial() bool { return e.size > 0 }

func (e *entry) span() cache.Span { return cache.Span{From: e.from, To: e.from + int64(len(e.body))} }

func (e *entry) slice(s cache.Span) []byte { return e.body[s.From-e.from : s.To-e.from] }

// storablePart is the head to store for a 206 with length bytes, or nil. The
// answer to an If-Range will not do: it may lack fields (RFC 9110, 15.3.7).
func (c *Cache) storablePart(q query, length int64, x cache.Exchange) *entry {
	part, size, ok := cache.ContentRange(x.Response)
	if !ok || part.Len() != length || unit.Bytes(size) > c.cfg.MaxObject || q.Header["Range"] == nil || q.Header["If-Range"] != nil {
		return nil
	}
	x.Status = http.StatusOK
	terms := c.rules.Judge(x)
	if !terms.Storable {
		return nil
	}
	e := newEntry(q.url, x, terms, q.mark())
	e.from, e.size = part.From, size
	dropPartFields(e.header)
	e.header["Content-Length"] = []string{strconv.FormatInt(size, 10)}
	return e
}

// partAnswers reports whether q asks only for bytes that e has, and may have them unvalidated.
func (c *Cache) partAnswers(q query, e *entry, now time.Duration) bool {
	status, spans := cache.Spans(q.Header, e.header, e.size, c.cfg.Clock.Now())
	has := e.span()
	return q.Method != http.MethodHead && status == http.StatusPartialContent && e.terms.Use(q.wishes, now) == cache.Serve &&
		!slices.ContainsFunc(spans, func(s cache.Span) bool { return s.From < has.From || s.To > has.To })
}

// combined is e with the bytes of old, if the two are parts of one body that
// touch (RFC 9111, 3.4), and else e. Old may be nil.
func (e *entry) combined(old *entry) *entry {
	if old == nil || !e.partial() || old.size != e.size || old.key != e.key || !cache.Combinable(e.header, old.header) {
		return e
	}
	a, b := e.span(), old.span()
	both := cache.Span{From: min(a.From, b.From), To: max(a.To, b.To)}
	if both.Len() > a.Len()+b.Len() || both.Len() < e.size && a.Len()*combineRatio < b.Len() {
		return e
	}
	body := make([]byte, both.Len())
	copy(body[b.From-both.From:], old.body)
	copy(body[a.From-both.From:], e.body)
	wider := *e
	wider.from, wider.header = both.From, cache.Updated(old.header, e.header)
	return wider.completed(body)
}
