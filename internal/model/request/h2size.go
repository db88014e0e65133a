package request

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/unit"
)

// The sizes of an HTTP/2 frame's header and largest payload (RFC 9113, 4.1 and 4.2).
const (
	frameHeader  = 9
	framePayload = 16 << 10
)

// H2Sizer measures the heads sent in one direction of an h2 connection. HPACK
// replaces a field that was sent before by a short index, so a head's size depends
// on the heads before it. The sizer takes fields in order of name, as net/http's
// server does. The zero H2Sizer is that of a new connection.
type H2Sizer struct {
	table  hpackTable
	packed unit.Bytes
}

// Reset makes s that of a new connection, keeping only its memory.
func (s *H2Sizer) Reset() { s.table = hpackTable{fields: s.table.fields[:0]} }

// Request returns the size of the frames that carry r with the fields of h.
func (s *H2Sizer) Request(r *Request, h http.Header) unit.Bytes {
	s.field(":authority", r.Host())
	s.field(":method", r.Method())
	s.field(":path", r.Object.Path)
	s.field(":scheme", "http")
	return s.finish(h)
}

// Response returns what a response takes beyond its body: its head, and the
// headers of its data frames.
func (s *H2Sizer) Response(status int, h http.Header, body unit.Bytes) unit.Bytes {
	s.field(":status", strconv.Itoa(status))
	return s.finish(h) + Framing(body)
}

// Framing returns the size of the headers of the fewest frames that hold n bytes.
func Framing(n unit.Bytes) unit.Bytes { return (n + framePayload - 1) / framePayload * frameHeader }

func (s *H2Sizer) finish(h http.Header) unit.Bytes {
	type lines struct {
		name   string
		values []string
	}
	sorted := make([]lines, 0, 16)
	for name, values := range h {
		sorted = append(sorted, lines{name, values})
	}
	slices.SortFunc(sorted, func(a, b lines) int { return strings.Compare(a.name, b.name) })
	for _, field := range sorted {
		for _, value := range field.values {
			s.field(field.name, value)
		}
	}
	n := s.packed
	s.packed = 0
	return n + Framing(n)
}

func (s *H2Sizer) field(name, value string) { s.packed += unit.Bytes(s.table.encode(name, value)) }
