package request

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http2/hpack"

	"github.com/prefetchlab/prefetchlab/unit"
)

// The sizes of an HTTP/2 frame's header and largest payload (RFC 9113, 4.1 and 4.2).
const (
	frameHeader  = 9
	framePayload = 16 << 10
)

// H2Sizer measures the heads sent in one direction of an h2 connection. HPACK
// replaces a field that was sent before by a short index, so a head's size depends
// on the heads before it. The sizer therefore runs a real encoder over each head
// and counts its output. It encodes fields in order of name, as net/http's server
// does. The zero H2Sizer is that of a new connection.
type H2Sizer struct {
	encoder *hpack.Encoder
	packed  byteCounter
}

type byteCounter unit.Bytes

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}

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
	for _, name := range slices.Sorted(maps.Keys(h)) {
		for _, value := range h[name] {
			s.field(strings.ToLower(name), value)
		}
	}
	n := unit.Bytes(s.packed)
	s.packed = 0
	return n + Framing(n)
}

func (s *H2Sizer) field(name, value string) {
	if s.encoder == nil {
		s.encoder = hpack.NewEncoder(&s.packed)
	}
	_ = s.encoder.WriteField(hpack.HeaderField{Name: name, Value: value}) // a byteCounter cannot fail
}
