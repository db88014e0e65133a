// Package request spells the request that an emulated client sends. The live clock
// writes it, and the virtual clock takes its size.
package request

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// UserAgent is that of an emulated client.
const UserAgent = "prefetchlab"

const (
	scheme      = "http://"
	rangePrefix = "bytes=0-"
	lowest      = "u=7" // RFC 9218, 4.1
)

// Request is what a client asks.
type Request struct {
	hint.Marks
	Hosts     []string // the workload's
	Object    *workload.Object
	Referer   *workload.Object // nil if there is none
	Mode      workload.Mode
	Length    unit.Bytes // of a Range
	Validator string     // an entity tag or a date; it makes the request conditional
	ToProxy   bool       // the target is in absolute form
	H2        bool
}

// For is the request by which the named client makes f, at now.
func For(f *browser.Fetch, client string, names *browser.Names, site *content.Site, now time.Duration) Request {
	r := Request{
		Marks: hint.Marks{Client: client, Prefetch: f.Prefetch, Warmup: f.Warmup},
		Hosts: names.Hosts(), Object: names.Object(f.Object), Mode: f.Mode, Length: f.Length, Validator: f.Validator,
	}
	if f.Referer != workload.NoObject {
		r.Referer = names.Object(f.Referer)
	}
	if f.Mode == workload.Revalidate && f.Validator == "" {
		r.Validator = site.Answer(f.Object, now).ETag
	}
	for _, hit := range f.Reports {
		r.Reports = append(r.Reports, hint.Report{URL: names.Object(hit.Object).URL, Ago: hit.Ago.Truncate(time.Millisecond)})
	}
	return r
}

// Method is GET or HEAD.
func (r *Request) Method() string {
	if r.Mode == workload.Head {
		return http.MethodHead
	}
	return http.MethodGet
}

// Host is the logged host.
func (r *Request) Host() string { return r.Hosts[r.Object.Host] }

// Header is every field but Host.
func (r *Request) Header() http.Header {
	h := http.Header{"User-Agent": {UserAgent}}
	r.Set(h)
	if r.H2 && r.Prefetch {
		h["Priority"] = []string{lowest}
	}
	if r.Referer != nil {
		h["Referer"] = []string{scheme + r.Hosts[r.Referer.Host] + r.Referer.Path}
	}
	if r.Validator != "" {
		h[r.condition()] = []string{r.Validator}
	}
	if r.ranged() {
		h["Range"] = []string{rangePrefix + strconv.FormatInt(int64(r.Length-1), 10)}
	}
	if r.Mode == workload.Abort {
		h[hint.TakesField] = []string{strconv.FormatInt(int64(r.Length), 10)}
	}
	return h
}

// Append appends the request in version, "HTTP/1.0" or "HTTP/1.1", with the fields of h.
func (r *Request) Append(b []byte, version string, h http.Header) []byte {
	add := func(parts ...string) {
		for _, part := range parts {
			b = append(b, part...)
		}
	}
	add(r.Method(), " ")
	if r.ToProxy {
		add(scheme, r.Host())
	}
	add(r.Object.Path, " ", version, "\r\nHost: ", r.Host(), "\r\n")
	for _, name := range slices.Sorted(maps.Keys(h)) {
		add(name, ": ", h[name][0], "\r\n")
	}
	add("\r\n")
	return b
}

// Bytes is the size of what Append writes, given Header. It does not allocate.
func (r *Request) Bytes() unit.Bytes {
	field := func(name string, value int) int { return len(name) + len(": \r\n") + value }
	n := len(r.Method()) + len(r.Object.Path) + len("  HTTP/1.1\r\n\r\n") + field("Host", len(r.Host())) + field("User-Agent", len(UserAgent))
	if r.ToProxy {
		n += len(scheme) + len(r.Host())
	}
	if r.Referer != nil {
		n += field("Referer", len(scheme)+len(r.Hosts[r.Referer.Host])+len(r.Referer.Path))
	}
	if r.Validator != "" {
		n += field(r.condition(), len(r.Validator))
	}
	if r.ranged() {
		var digits [20]byte
		n += field("Range", len(rangePrefix)+len(strconv.AppendInt(digits[:0], int64(r.Length-1), 10)))
	}
	if r.Mode == workload.Abort {
		var digits [20]byte
		n += field(hint.TakesField, len(strconv.AppendInt(digits[:0], int64(r.Length), 10)))
	}
	return unit.Bytes(n) + r.Marks.Bytes()
}

func (r *Request) ranged() bool { return r.Mode == workload.Range && r.Length > 0 }

// condition tells a date from an entity tag by its end.
func (r *Request) condition() string {
	if r.Validator[len(r.Validator)-1] == 'T' {
		return "If-Modified-Since"
	}
	return "If-None-Match"
}
