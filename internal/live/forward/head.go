package forward

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/unit"
)

// framingBytes is room for the fields that net/http adds to a head.
const framingBytes = unit.Bytes(len("Transfer-Encoding: chunked\r\nConnection: close\r\n"))

// fitHead takes the role's own Cache-Status and Via out of a head that is too large
// with them. A front that refuses it would have taken the origin's.
func (r *Role) fitHead(resp *http.Response) {
	if r.Hints.MaxHead == 0 {
		return
	}
	for _, own := range [...]struct{ field, name string }{{"Cache-Status", r.Config.Cache.Name}, {"Via", r.Via}} {
		if HeadBytes(resp.StatusCode, resp.Header, false)+framingBytes <= r.Hints.MaxHead {
			return
		}
		if lines := resp.Header[own.field]; len(lines) > 0 && strings.Contains(lines[len(lines)-1], own.name) {
			resp.Header[own.field] = lines[:len(lines)-1]
		}
	}
}
