package httpcache

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// sendForMissingBytes sends out upstream. If the beginning of the body is stored,
// it sends a Range request for the rest instead, and joins the two into the 200
// that upstream would have sent (RFC 9111, 3.3 and 3.4). That takes a strong
// entity tag, which proves both parts to be of the same bytes.
func (c *Cache) sendForMissingBytes(q *query, out *http.Request) (*http.Response, cache.Exchange, error) {
	if q.Part == nil || q.Range || q.Conditional || q.Wishes.Reload() || q.Prefetch {
		return c.send(out, q.note)
	}
	part := &q.Part.Message
	if part.from != 0 || !cache.Combinable(part.header, part.header) {
		return c.send(out, q.note)
	}
	missing, ranged := cache.Span{From: part.span().To, To: part.whole}, out.WithContext(out.Context())
	ranged.Header = maps.Clone(out.Header)
	ranged.Header["Range"] = []string{"bytes=" + strconv.FormatInt(missing.From, 10) + "-"}
	ranged.Header["If-Range"] = part.header["Etag"][:1]
	resp, x, err := c.send(ranged, q.note)
	if err != nil || x.Status != http.StatusPartialContent && x.Status != http.StatusRequestedRangeNotSatisfiable {
		return resp, x, err
	}
	header := cache.Updated(part.header, x.Response)
	if span, size, _ := cache.ContentRange(x.Response); span != missing || size != part.whole || resp.ContentLength != span.Len() ||
		x.Response["Etag"] == nil || !cache.Combinable(header, part.header) {
		resp.Body.Close()
		c.replace(q.Part, nil)
		return c.send(out, q.note)
	}
	dropPartFields(header)
	whole := newResponse(out, http.StatusOK, header)
	whole.ContentLength = part.whole
	whole.Body = spliced{io.MultiReader(bytes.NewReader(part.body), resp.Body), resp.Body}
	x.Request, x.Status, x.Response = out.Header, http.StatusOK, header
	return whole, x, nil
}

// spliced is a stored beginning, and then the body of a 206.
type spliced struct {
	io.Reader
	io.Closer
}

// dropPartFields takes out what was true only of the bytes in one message.
func dropPartFields(h http.Header) {
	delete(h, "Content-Range")
	delete(h, "Content-Digest")
	delete(h, "Content-Md5")
}
