package mirror

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/unit"
)

// passedFields are sent again as they came.
var passedFields = []string{"Content-Encoding", "Content-Language", "Content-Security-Policy", "Last-Modified", "Location", "Vary"}

// keptFields are all that a mirror stores. Cookies are never among them.
var keptFields = append([]string{"Cache-Control", "Content-Type", "Date", "Etag", "Expires"}, passedFields...)

// kept gives the fields of h that a mirror stores and that can be sent again.
func kept(h http.Header) http.Header {
	out := http.Header{}
	for _, field := range keptFields {
		for _, value := range h[field] {
			if value = strings.TrimSpace(value); value != "" && httpguts.ValidHeaderFieldValue(value) {
				out[field] = append(out[field], value)
			}
		}
	}
	return out
}

// describe works out how a stored response may be cached, as it could be at the
// moment it was copied. sum is the body's SHA-256, in hex.
func describe(status int, stored http.Header, size unit.Bytes, sum string) content.Copy {
	h := kept(stored)
	c := content.Copy{Status: status, Size: size, ContentType: h.Get("Content-Type")}
	if status == http.StatusNoContent {
		c.Size = 0
	}
	if status == http.StatusOK { // without a tag, a logged 304 could not be replayed as one
		if c.ETag = h.Get("Etag"); !isEntityTag(c.ETag) {
			c.ETag = `"` + sum[:16] + `"`
		}
		h.Set("Etag", c.ETag)
	}
	if modified, err := http.ParseTime(h.Get("Last-Modified")); err == nil {
		h.Set("Last-Modified", modified.Format(http.TimeFormat))
	} else {
		h.Del("Last-Modified")
	}
	for _, field := range passedFields {
		if values := h[field]; values != nil {
			c.Fields = append(c.Fields, content.Field{Name: field, Value: strings.Join(values, ", ")})
		}
	}

	copied, err := http.ParseTime(h.Get("Date"))
	if err != nil {
		copied = time.Unix(0, 0)
	}
	judge := func(shared bool, h http.Header) cache.Terms {
		return cache.Rules{Epoch: copied, Shared: shared}.Judge(cache.Exchange{Status: status, Response: h})
	}
	terms := judge(false, h)
	c.Storable, c.MaxAge = terms.Storable, terms.Freshness.Lifetime.Truncate(time.Second)
	c.Private = c.Storable && !judge(true, h).Storable
	// Dates will not hold at the time of the replay, so a lifetime that came
	// from them is sent as a max-age instead.
	undated := http.Header{"Cache-Control": h["Cache-Control"], "Etag": h["Etag"], "Vary": h["Vary"]}
	if own := judge(false, undated); own.Storable == c.Storable && own.Freshness.Lifetime == c.MaxAge && (c.MaxAge > 0 || !c.Storable || forbidsReuse(h)) {
		c.CacheControl = strings.Join(h["Cache-Control"], ", ")
	} else if c.Storable && controlHas(h, "s-maxage", "stale-") { // these still hold
		c.CacheControl = strings.Join(h["Cache-Control"], ", ") + ", max-age=" + strconv.Itoa(int(c.MaxAge/time.Second))
	}
	return c
}

// forbidsReuse reports whether Cache-Control alone keeps a cache from guessing a lifetime.
func forbidsReuse(h http.Header) bool { return controlHas(h, "no-cache", "max-age") }

func controlHas(h http.Header, words ...string) bool {
	control := strings.ToLower(strings.Join(h["Cache-Control"], ","))
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(control, word) })
}

// isEntityTag is the grammar of RFC 9110, 8.8.3.
func isEntityTag(tag string) bool {
	inner, opened := strings.CutPrefix(strings.TrimPrefix(tag, "W/"), `"`)
	inner, closed := strings.CutSuffix(inner, `"`)
	return opened && closed && !strings.ContainsFunc(inner, func(c rune) bool { return c <= ' ' || c == '"' || c == 0x7f })
}
