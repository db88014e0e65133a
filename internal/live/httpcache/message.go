package httpcache

import (
	"maps"
	"net/http"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

// message is the bytes of a stored response.
type message struct {
	status int
	header http.Header
	body   []byte
	from   int64 // where body begins, if it is a part
	whole  int64 // the size of the whole, if body is a part; else 0
}

type (
	storedCopy  = intermediary.Copy[string, message]
	transaction = intermediary.Transaction[string, message, *flight]
)

// fields is a request's header as intermediary.Fields.
type fields http.Header

func (f fields) Header() http.Header { return http.Header(f) }

// newCopy is the head of x as it would be stored under key. The body follows with withBody.
func (c *Cache) newCopy(key string, x cache.Exchange) *storedCopy {
	e := &storedCopy{Message: message{status: x.Status, header: x.Response}, Terms: c.rules.Judge(x), Asked: x.Asked}
	if !e.Terms.Storable {
		return e
	}
	e.Variant, e.HasValidator = cache.VariantOf(x.Request, x.Response), cache.HasValidator(x.Response)
	e.Message.header = x.Response.Clone()
	for _, name := range e.Terms.Withheld {
		delete(e.Message.header, name)
	}
	e.Overhead = overhead(key, e)
	return e
}

// overhead is about the memory that e takes beside its body.
func overhead(key string, e *storedCopy) unit.Bytes {
	n := 800 + 3*(len(key)+len(e.Variant.Key()))
	for name, lines := range e.Message.header {
		n += 96 + len(name)
		for _, line := range lines {
			n += 24 + len(line)
		}
	}
	for _, name := range e.Terms.Withheld {
		n += 32 + len(name)
	}
	return unit.Bytes(n)
}

// withBody is a new copy with the head of e and this body.
func withBody(e *storedCopy, body []byte) *storedCopy {
	e = new(*e)
	m := &e.Message
	if m.body, e.Size = body, unit.Bytes(len(body)); int64(len(body)) == m.whole {
		m.whole, e.Partial = 0, false
	}
	if m.header["Content-Length"] == nil && m.status != http.StatusNoContent {
		m.header = m.header.Clone()
		m.header["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	return e
}

// updatedCopy is q's copy with the fields of the newer head in x (RFC 9111, 3.2).
// The header is the same with nothing withheld, as q itself may see it.
func (c *Cache) updatedCopy(q *query, x cache.Exchange) (*storedCopy, http.Header) {
	held := &q.Copy.Message
	x.Method, x.Status, x.Response = http.MethodGet, held.status, cache.Updated(held.header, x.Response)
	return withBody(c.newCopy(q.Object, x), held.body), maps.Clone(x.Response)
}
