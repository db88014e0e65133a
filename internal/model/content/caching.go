package content

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// CachingKind is as much of a Reply as HTTP's caching rules read. Replies of one
// kind may be stored on the same terms.
type CachingKind struct {
	copy                      *Copy
	maxAge                    time.Duration
	status                    int32
	storable, private, tagged bool
}

// ForCaching is r's kind.
func (r *Reply) ForCaching() CachingKind {
	return CachingKind{r.copy, r.MaxAge, int32(r.Status), r.Storable, r.Private, r.ETag != ""}
}

// Header has the fields by which the live origin tells caches of this kind of reply.
func (k CachingKind) Header() http.Header {
	h := make(http.Header, 2)
	if k.tagged {
		h["Etag"] = []string{`""`}
	}
	Reply{copy: k.copy, MaxAge: k.maxAge, Storable: k.storable, Private: k.private}.setCaching(h)
	return h
}

// Dated reports whether the reply has a Last-Modified.
func (r *Reply) Dated() bool { return r.hasMadeUpDate() || r.mirrored("Last-Modified") != "" }

// Validator is what a browser sends to validate its copy: the tag, or else the date.
func (r *Reply) Validator() string {
	if r.ETag != "" {
		return r.ETag
	}
	return r.mirrored("Last-Modified")
}

// TrimAsOrigin drops the fields that the live origin, being net/http's, leaves out of a 304.
func TrimAsOrigin(h http.Header) {
	for _, name := range []string{"Content-Encoding", "Content-Length", "Content-Type", "Last-Modified"} {
		delete(h, name)
	}
}

// CachedNotModifiedBytes is how much larger a 304 is when a cache has made it from
// the whole reply. That keeps Last-Modified, and drops Content-Language.
func (r *Reply) CachedNotModifiedBytes() unit.Bytes {
	size := 0
	if language := r.mirrored("Content-Language"); language != "" {
		size -= len("Content-Language: \r\n") + len(language)
	}
	if r.Dated() {
		size += len("Last-Modified: \r\n" + http.TimeFormat)
	}
	return unit.Bytes(size)
}

// mirrored is the value of one of a mirror's fields, or "".
func (r *Reply) mirrored(name string) string {
	for i := 0; r.copy != nil && i < len(r.copy.Fields); i++ {
		if f := r.copy.Fields[i]; f.Name == name {
			return f.Value
		}
	}
	return ""
}
