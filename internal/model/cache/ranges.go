package cache

import (
	"math"
	"net/http"
	"strings"
	"time"
)

// Span is the bytes of a body from From up to, but without, To.
type Span struct{ From, To int64 }

// Len is the number of bytes in s.
func (s Span) Len() int64 { return s.To - s.From }

// maxSpans is the most ranges that one response carries.
const maxSpans = 32

// Spans applies a GET's Range and If-Range to a stored 200 of size bytes (RFC
// 9110, 13.1.5 and 14.2). The status is 206 with the spans, 416, or 200 if the
// field is to be ignored: it is invalid, its condition fails, or it asks for too
// many spans or for more bytes than the whole.
func Spans(request, stored http.Header, size int64, now time.Time) (status int, spans []Span) {
	unit, set, _ := strings.Cut(first(request, "Range"), "=")
	if len(request["Range"]) != 1 || !strings.EqualFold(unit, "bytes") || size == 0 || !rangeApplies(request, stored, now) {
		return http.StatusOK, nil
	}
	var total, asked int64
	for spec := range members([]string{set}) {
		span, ok := parseSpan(spec, size)
		if asked++; !ok || asked > maxSpans {
			return http.StatusOK, nil
		}
		if span.From < span.To {
			spans, total = append(spans, span), total+span.Len()
		}
	}
	switch {
	case asked == 0 || total > size:
		return http.StatusOK, nil
	case spans == nil:
		return http.StatusRequestedRangeNotSatisfiable, nil
	}
	return http.StatusPartialContent, spans
}

// parseSpan gives an empty span for a valid range that lies past the end.
func parseSpan(spec string, size int64) (Span, bool) {
	left, right, dashed := strings.Cut(spec, "-")
	from, hasFrom := digits(left, math.MaxInt64)
	last, hasLast := digits(right, math.MaxInt64)
	switch {
	case left == "" && hasLast:
		return Span{max(size-last, 0), size}, true
	case hasFrom && dashed && right == "":
		return Span{from, size}, true
	case hasFrom && hasLast && from <= last:
		return Span{from, min(last, size-1) + 1}, true
	}
	return Span{}, false
}

// ContentRange reads which part of how large a body a 206 carries (RFC 9110,
// 14.4). It refuses a field that is invalid or does not give the size.
func ContentRange(response http.Header) (part Span, size int64, ok bool) {
	unit, rest, _ := strings.Cut(first(response, "Content-Range"), " ")
	left, rest, _ := strings.Cut(rest, "-")
	right, total, _ := strings.Cut(rest, "/")
	from, hasFrom := digits(left, math.MaxInt64)
	last, hasLast := digits(right, math.MaxInt64)
	size, hasSize := digits(total, math.MaxInt64)
	if len(response["Content-Range"]) != 1 || !strings.EqualFold(unit, "bytes") || !hasFrom || !hasLast || !hasSize || from > last || last >= size {
		return Span{}, 0, false
	}
	return Span{from, last + 1}, size, true
}

// Combinable reports whether two responses carry parts of the very same bytes
// (RFC 9111, 3.4). Only a strong entity tag is taken as proof.
func Combinable(a, b http.Header) bool {
	tag := first(a, "Etag")
	return strings.HasPrefix(tag, `"`) && tag == first(b, "Etag") && first(a, "Content-Encoding") == first(b, "Content-Encoding")
}

// rangeApplies evaluates If-Range, which only a strong validator can meet. To
// a cache, a date is strong once it is a second older than the response (8.8.2.2).
func rangeApplies(request, stored http.Header, now time.Time) bool {
	condition := first(request, "If-Range")
	if condition == "" {
		return true
	}
	if condition[0] == '"' {
		return condition == first(stored, "Etag")
	}
	modified, ok := parseDate(condition, now)
	date, dated := dateField(stored, "Date", now)
	return ok && dated && condition == first(stored, "Last-Modified") && date.After(modified)
}
