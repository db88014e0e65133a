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

// Of an HTTP/2 frame (RFC 9113, 4.1 and 4.2).
const (
	frameHeader  = 9
	framePayload = 16 << 10
)

// Packer gives the sizes of the heads in one direction of an h2 connection,
// which depend on the heads before. Fields are packed in order of name, as
// net/http's server packs them. The zero Packer is that of a new connection.
type Packer struct {
	encoder *hpack.Encoder
	packed  tally
}

type tally unit.Bytes

func (t *tally) Write(p []byte) (int, error) {
	*t += tally(len(p))
	return len(p), nil
}

// Request is the size of the frames that carry r with the fields of h.
func (p *Packer) Request(r *Request, h http.Header) unit.Bytes {
	p.field(":authority", r.Host())
	p.field(":method", r.Method())
	p.field(":path", r.Object.Path)
	p.field(":scheme", "http")
	return p.finish(h)
}

// Response is all that the frames of a response add to its body.
func (p *Packer) Response(status int, h http.Header, body unit.Bytes) unit.Bytes {
	p.field(":status", strconv.Itoa(status))
	return p.finish(h) + Framing(body)
}

// Framing is the size of the headers of the fewest frames that hold n bytes.
func Framing(n unit.Bytes) unit.Bytes { return (n + framePayload - 1) / framePayload * frameHeader }

func (p *Packer) finish(h http.Header) unit.Bytes {
	for _, name := range slices.Sorted(maps.Keys(h)) {
		for _, value := range h[name] {
			p.field(strings.ToLower(name), value)
		}
	}
	n := unit.Bytes(p.packed)
	p.packed = 0
	return n + Framing(n)
}

func (p *Packer) field(name, value string) {
	if p.encoder == nil {
		p.encoder = hpack.NewEncoder(&p.packed)
	}
	_ = p.encoder.WriteField(hpack.HeaderField{Name: name, Value: value}) // a tally cannot fail
}
