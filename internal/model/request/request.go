// Package request builds the HTTP request that an emulated browser sends for a
// fetch. The live clock writes it to a socket. The virtual clock needs only its
// size, which must be exactly that of what the live clock writes.
package request

import (
	"cmp"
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

// UserAgent is the User-Agent field of an emulated browser.
const UserAgent = "prefetchlab"

const (
	scheme         = "http://"
	destField      = "Sec-Fetch-Dest"
	rangePrefix    = "bytes=0-"
	lowestPriority = "u=7" // RFC 9218, 4.1
	paddingField   = "Prefetch-Padding"
)

// Request is the head of one HTTP request.
type Request struct {
	hint.Marks
	Hosts     []string // the workload's hosts, by HostID
	Object    *workload.Object
	Referer   *workload.Object // nil if there is none
	Mode      workload.Mode
	Use       browser.Use
	Length    unit.Bytes // the bytes that a Range asks for, or that an Abort takes
	Validator string     // an entity tag or a date; it makes the request conditional
	ToProxy   bool       // write the whole URL in the request line, as a proxy needs
	H2        bool

	Padding          string // stands for the fields that a real browser adds
	PrefetchPriority string // the Priority of a prefetch on h2
}

// For returns the request that the named client sends for f at now.
func For(f *browser.Fetch, client string, catalog *browser.Catalog, site *content.Site, now time.Duration) Request {
	r := Request{
		Marks:   hint.Marks{Client: client, Prefetch: f.Prefetch, Prerender: f.Prerender, Warmup: f.Warmup},
		Padding: f.Style.Padding, PrefetchPriority: f.Style.PrefetchPriority,
		Hosts: catalog.Hosts(), Object: catalog.Object(f.Object), Mode: f.Mode, Use: f.Use, Length: f.Length, Validator: f.Validator,
	}
	if f.Referer != workload.NoObject {
		r.Referer = catalog.Object(f.Referer)
	}
	if f.Mode == workload.Revalidate && f.Validator == "" {
		r.Validator = site.Answer(f.Object, now).ETag
	}
	for _, hit := range f.Reports {
		r.Reports = append(r.Reports, hint.Report{URL: catalog.Object(hit.Object).URL, Ago: hit.Ago.Truncate(time.Millisecond)})
	}
	return r
}

// Method returns GET or HEAD.
func (r *Request) Method() string {
	if r.Mode == workload.Head {
		return http.MethodHead
	}
	return http.MethodGet
}

// Host returns the object's host, as the log names it.
func (r *Request) Host() string { return r.Hosts[r.Object.Host] }

// Header returns every field but Host.
func (r *Request) Header() http.Header {
	h := make(http.Header, 8)
	r.EachField(func(name, value string) { h[name] = []string{value} })
	return h
}

// EachField gives add the fields of Header. No name comes twice.
func (r *Request) EachField(add func(name, value string)) {
	if r.Validator != "" {
		add(r.conditionField(), r.Validator)
	}
	r.Marks.EachField(add)
	if r.Padding != "" {
		add(paddingField, r.Padding)
	}
	if r.Mode == workload.Abort {
		add(hint.TakesField, strconv.FormatInt(int64(r.Length), 10))
	}
	if priority := r.Use.Priority(); r.H2 && (priority != "" || r.Prefetch) {
		add("Priority", cmp.Or(priority, r.PrefetchPriority, lowestPriority))
	}
	if r.ranged() {
		add("Range", rangePrefix+strconv.FormatInt(int64(r.Length-1), 10))
	}
	if r.Referer != nil {
		add("Referer", scheme+r.Hosts[r.Referer.Host]+r.Referer.Path)
	}
	if dest := r.Use.Dest(); dest != "" {
		add(destField, dest)
	}
	add("User-Agent", UserAgent)
}

// Append appends the request to b as it goes on the wire, with the fields of h.
// version is "HTTP/1.0" or "HTTP/1.1".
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

// Bytes returns the size of what Append writes with the fields of Header. It
// does not allocate, since the virtual clock calls it for every request.
func (r *Request) Bytes() unit.Bytes {
	field := func(name string, value int) int { return len(name) + len(": \r\n") + value }
	n := len(r.Method()) + len(r.Object.Path) + len("  HTTP/1.1\r\n\r\n") + field("Host", len(r.Host())) + field("User-Agent", len(UserAgent))
	if r.ToProxy {
		n += len(scheme) + len(r.Host())
	}
	if r.Referer != nil {
		n += field("Referer", len(scheme)+len(r.Hosts[r.Referer.Host])+len(r.Referer.Path))
	}
	if dest := r.Use.Dest(); dest != "" {
		n += field(destField, len(dest))
	}
	if r.Padding != "" {
		n += field(paddingField, len(r.Padding))
	}
	if r.Validator != "" {
		n += field(r.conditionField(), len(r.Validator))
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

// conditionField names the field that carries the validator. A date ends in
// "GMT", and an entity tag in a quotation mark.
func (r *Request) conditionField() string {
	if r.Validator[len(r.Validator)-1] == 'T' {
		return "If-Modified-Since"
	}
	return "If-None-Match"
}
