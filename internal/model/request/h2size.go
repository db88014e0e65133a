package request

import (
	"net/http"
	"strconv"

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
type H2Sizer struct{ table hpackTable }

// Reset makes s that of a new connection, keeping only its memory.
func (s *H2Sizer) Reset() { s.table.reset() }

// Request returns the size of the frames that carry r with the fields of h.
func (s *H2Sizer) Request(r *Request, h http.Header) unit.Bytes { return s.RequestWith(r, FieldsOf(h)) }

// RequestWith is Request for a list of fields.
func (s *H2Sizer) RequestWith(r *Request, fields Fields) unit.Bytes {
	packed := s.table.encode(":authority", r.Host())
	if method := r.Method(); method == http.MethodGet {
		packed += fixedFieldBytes
	} else {
		packed += s.table.encode(":method", method)
	}
	packed += s.table.encode(":path", r.Object.Path)
	packed += fixedFieldBytes // ":scheme: http"
	return s.finish(packed, fields)
}

// Response returns what a response takes beyond its body: its head, and the
// headers of its data frames.
func (s *H2Sizer) Response(status int, h http.Header, body unit.Bytes) unit.Bytes {
	return s.ResponseWith(status, FieldsOf(h), body)
}

// ResponseWith is Response for a list of fields.
func (s *H2Sizer) ResponseWith(status int, fields Fields, body unit.Bytes) unit.Bytes {
	packed := fixedFieldBytes
	if status != http.StatusOK {
		packed = s.table.encode(":status", strconv.Itoa(status))
	}
	return s.finish(packed, fields) + Framing(body)
}

// Framing returns the size of the headers of the fewest frames that hold n bytes.
func Framing(n unit.Bytes) unit.Bytes { return (n + framePayload - 1) / framePayload * frameHeader }

// finish gives the size of a head whose pseudo-fields have taken so many bytes.
func (s *H2Sizer) finish(packed int, fields Fields) unit.Bytes {
	for _, f := range fields {
		packed += s.table.encode(f.Name, f.Value)
	}
	return unit.Bytes(packed) + Framing(unit.Bytes(packed))
}
