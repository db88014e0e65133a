package content

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// madeUpLocation stands in for a redirect's target, which logs do not keep.
const madeUpLocation = "/"

// Header is the header that the live origin sends with Answer(id, now).
func (s *Site) Header(id workload.ObjectID, now time.Duration) http.Header {
	h := make(http.Header, 8)
	s.SetHeader(h, s.Answer(id, now), s.w.Start.Add(now))
	return h
}

// SetHeader adds the fields of r to h.
func (s *Site) SetHeader(h http.Header, r Reply, date time.Time) {
	if r.SetUndated(h, date); r.hasMadeUpDate() {
		h["Last-Modified"] = []string{s.w.Start.Add(r.LastModified).UTC().Format(http.TimeFormat)}
	}
}

// SetUndated is SetHeader without a made-up Last-Modified, which takes a site to make.
func (r Reply) SetUndated(h http.Header, date time.Time) {
	set := func(name, value string) { h[name] = []string{value} }
	set("Date", date.UTC().Format(http.TimeFormat))
	if r.Status != http.StatusNoContent {
		set("Content-Length", strconv.FormatInt(int64(r.Size), 10))
	}
	if r.ContentType != "" {
		set("Content-Type", r.ContentType)
	}
	if r.ETag != "" {
		set("Etag", r.ETag)
	}
	if r.ETag != "" || r.takesRanges {
		set("Accept-Ranges", "bytes")
	}
	if r.hasMadeUpLocation() {
		set("Location", madeUpLocation)
	}
	r.setCaching(h)
}

// setCaching adds Cache-Control, and a mirror's fields, such as Vary.
func (r Reply) setCaching(h http.Header) {
	control, addMaxAge := r.cacheControl()
	if addMaxAge {
		control += strconv.FormatInt(int64(r.MaxAge/time.Second), 10)
	}
	if h["Cache-Control"] = []string{control}; r.copy != nil {
		for _, f := range r.copy.Fields {
			h[f.Name] = append(h[f.Name], f.Value)
		}
	}
}

// HeaderBytes is the size, as HTTP/1.1, of the status line and header that the
// live origin sends with this status and body, as Serve gives them. It does not allocate.
func (r Reply) HeaderBytes(status int, body unit.Bytes) unit.Bytes {
	field := func(name string, value int) int { return len(name) + len(": \r\n") + value }
	hasContent := status != http.StatusNotModified
	n := len("HTTP/1.1 200 \r\n\r\n") + reasonLength(status) + field("Date", len(http.TimeFormat))
	fixed, addMaxAge := r.cacheControl()
	n += field("Cache-Control", len(fixed))
	if addMaxAge {
		n += digits(int64(r.MaxAge / time.Second))
	}
	if status == http.StatusPartialContent {
		n += field("Content-Range", len("bytes 0-/")+digits(int64(body-1))+digits(int64(r.Size)))
		n += field("Content-Length", digits(int64(body)))
	} else if hasContent && status != http.StatusNoContent {
		n += field("Content-Length", digits(int64(r.Size)))
	}
	if hasContent && r.ContentType != "" {
		n += field("Content-Type", len(r.ContentType))
	}
	if r.ETag != "" {
		n += field("Etag", len(r.ETag))
	}
	if r.ETag != "" || r.takesRanges {
		n += field("Accept-Ranges", len("bytes"))
	}
	if hasContent && r.hasMadeUpDate() {
		n += field("Last-Modified", len(http.TimeFormat))
	}
	if r.hasMadeUpLocation() {
		n += field("Location", len(madeUpLocation))
	}
	if r.copy != nil {
		for _, f := range r.copy.Fields {
			if hasContent || f.Name != "Last-Modified" && f.Name != "Content-Encoding" {
				n += field(f.Name, len(f.Value))
			}
		}
	}
	return unit.Bytes(n)
}

// cacheControl gives that field, and whether MaxAge's seconds are to follow.
func (r Reply) cacheControl() (fixed string, addMaxAge bool) {
	switch {
	case r.copy != nil && r.copy.CacheControl != "" && r.MaxAge == r.copy.MaxAge:
		return r.copy.CacheControl, false
	case !r.Storable:
		return "no-store", false
	case r.Private:
		return "private, max-age=", true
	}
	return "max-age=", true
}

// A log tells neither when an object changed nor where a redirect led, so a reply
// that is not from a mirror is given made-up ones.

func (r Reply) hasMadeUpDate() bool     { return r.copy == nil && r.ETag != "" }
func (r Reply) hasMadeUpLocation() bool { return r.copy == nil && r.Status/100 == 3 }

func reasonLength(status int) int {
	return cmp.Or(len(http.StatusText(status)), len("status code 599")) // as net/http fills in
}

func digits(n int64) int {
	count := 1
	for ; n >= 10; n /= 10 {
		count++
	}
	return count
}
