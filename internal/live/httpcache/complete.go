package httpcache

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// completes reports whether q wants the whole of a body whose beginning is
// stored, with a tag that can prove the rest to be of the same bytes.
func (q query) completes() bool {
	return q.part != nil && q.part.from == 0 && cache.Combinable(q.part.header, q.part.header) &&
		q.Header["Range"] == nil && !cache.Conditional(q.Header) && !q.wishes.Reload() && !q.note.Prefetch
}

// askLacking is ask, but that for a q that completes it asks only for what q.part
// lacks, and answers as if upstream had sent it all (RFC 9111, 3.3 and 3.4).
func (c *Cache) askLacking(q query, out *http.Request) (*http.Response, cache.Exchange, error) {
	if !q.completes() {
		return c.ask(out, q.note)
	}
	part, ranged := q.part, out.WithContext(out.Context())
	lacking := cache.Span{From: part.span().To, To: part.size}
	ranged.Header = maps.Clone(out.Header)
	ranged.Header["Range"] = []string{"bytes=" + strconv.FormatInt(lacking.From, 10) + "-"}
	ranged.Header["If-Range"] = part.header["Etag"][:1]
	resp, x, err := c.ask(ranged, q.note)
	if err != nil || x.Status != http.StatusPartialContent && x.Status != http.StatusRequestedRangeNotSatisfiable {
		return resp, x, err
	}

	header := cache.Updated(part.header, x.Response)
	if span, size, _ := cache.ContentRange(x.Response); span != lacking || size != part.size || resp.ContentLength != span.Len() ||
		x.Response["Etag"] == nil || !cache.Combinable(header, part.header) {
		resp.Body.Close()
		c.drop(part)
		return c.ask(out, q.note)
	}
	dropPartFields(header)
	whole := newResponse(out, http.StatusOK, header)
	whole.ContentLength = part.size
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
