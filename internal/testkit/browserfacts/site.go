package browserfacts

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
)

// fields are those of a response's head.
type fields map[string]string

// resource is what a path answers. The zero resource is empty, and fresh for ten
// minutes. A path without an extension is a page, which begins with the script.
type resource struct {
	fields fields // an empty value removes a field
	early  string // the Link field of a 103
	body   string
	held   bool   // nothing is sent until release
	rest   string // the end of the body, which is sent at release
}

// request is one that the site has had.
type request struct {
	*http.Request
	release   chan struct{}
	released  bool
	ended     bool
	cancelled bool
}

func (p *probe) serve(path string, r resource) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.resources[path] = r
}

// hold makes a path's response wait for release.
func (p *probe) hold(path string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	r := p.resources[path]
	r.held = true
	p.resources[path] = r
}

// numbered serves r at n paths, such as /hint01, and returns them.
func (p *probe) numbered(format string, n int, r resource) (paths []string) {
	for i := range n {
		paths = append(paths, fmt.Sprintf(format, i+1))
		p.serve(paths[i], r)
	}
	return paths
}

// link gives the field that hints at paths.
func link(paths ...string) fields {
	return fields{"Link": "<" + strings.Join(paths, ">; rel=prefetch, <") + ">; rel=prefetch"}
}

// rules serves Speculation Rules for an action, prefetch or prerender, and gives the field that names them.
func (p *probe) rules(action string, paths ...string) fields {
	list, _ := json.Marshal(paths) // strings can always be marshalled
	p.serve("/rules.json", resource{
		fields: fields{"Content-Type": "application/speculationrules+json"},
		body:   fmt.Sprintf(`{%q: [{"source": "list", "urls": %s}]}`, action, list),
	})
	return fields{"Speculation-Rules": `"/rules.json"`}
}

func (f fields) with(name, value string) fields {
	f[name] = value
	return f
}

func (p *probe) serveSite(w http.ResponseWriter, r *http.Request) {
	seen := &request{Request: r, release: make(chan struct{})}
	p.mu.Lock()
	res := p.resources[r.URL.Path]
	seen.released = !res.held && res.rest == ""
	p.seen = append(p.seen, seen)
	p.mu.Unlock()
	wait := func() {
		select {
		case <-seen.release:
		case <-r.Context().Done():
		case <-p.t.Context().Done():
		}
	}

	h := w.Header()
	if res.early != "" {
		h.Set("Link", res.early)
		w.WriteHeader(http.StatusEarlyHints)
		h.Del("Link")
	}
	if res.held {
		wait()
	}
	cancelled := r.Context().Err() != nil
	h.Set("Cache-Control", "max-age=600")
	h.Set("Content-Type", cmp.Or(mime.TypeByExtension(path.Ext(r.URL.Path)), "text/html; charset=utf-8"))
	for name, value := range res.fields {
		if h.Set(name, value); value == "" {
			h.Del(name)
		}
	}
	if path.Ext(r.URL.Path) == "" {
		res.body = `<!doctype html><link rel="icon" href="data:,">` + fmt.Sprintf(script, p.lab.origin(controlHost)) + res.body
	}
	if tag := h.Get("Etag"); tag != "" && tag == r.Header.Get("If-None-Match") {
		w.WriteHeader(http.StatusNotModified)
	} else {
		h.Set("Content-Length", strconv.Itoa(len(res.body)+len(res.rest)))
		_, _ = io.WriteString(w, res.body) // the browser may have left
	}
	w.(http.Flusher).Flush()
	if res.rest != "" {
		wait()
		_, _ = io.WriteString(w, res.rest)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	seen.ended, seen.cancelled = true, cancelled
}

// each visits the requests whose paths begin with prefix, in the order of their arrival.
func (p *probe) each(prefix string, visit func(*request)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, r := range p.seen {
		if strings.HasPrefix(r.URL.Path, prefix) {
			visit(r)
		}
	}
}

// releaseOne answers the oldest request that is held, of those under prefix.
func (p *probe) releaseOne(prefix string) {
	done := false
	p.each(prefix, func(r *request) {
		if !done && !r.released {
			done, r.released = true, true
			close(r.release)
		}
	})
}

// release answers all that is held under prefix, and holds no more there.
func (p *probe) release(prefix string) {
	p.mu.Lock()
	for path, res := range p.resources {
		if strings.HasPrefix(path, prefix) {
			p.resources[path] = resource{fields: res.fields, body: res.body + res.rest}
		}
	}
	n := len(p.seen)
	p.mu.Unlock()
	for range n {
		p.releaseOne(prefix)
	}
}

// What follows are observations, for expect.

func (p *probe) count(prefix string) func() string {
	return p.countIf(prefix, func(*request) bool { return true })
}

func (p *probe) answered(prefix string) func() string {
	return p.countIf(prefix, func(r *request) bool { return r.ended && !r.cancelled })
}

func (p *probe) countIf(prefix string, counts func(*request) bool) func() string {
	return func() string {
		n := 0
		p.each(prefix, func(r *request) {
			if counts(r) {
				n++
			}
		})
		return strconv.Itoa(n)
	}
}

// requests lists them by path and then by arrival, as in "/a prefetch, /a conditional, /b".
func (p *probe) requests(prefix string) func() string {
	return func() string {
		var seen []*request
		p.each(prefix, func(r *request) { seen = append(seen, r) })
		slices.SortStableFunc(seen, func(a, b *request) int { return strings.Compare(a.URL.Path, b.URL.Path) })
		var list []string
		for _, r := range seen {
			words := []string{r.URL.Path}
			if purpose := r.Header.Get("Sec-Purpose"); purpose != "" {
				words = append(words, purpose)
			}
			if r.Header.Get("If-None-Match") != "" {
				words = append(words, "conditional")
			}
			list = append(list, strings.Join(words, " "))
		}
		return strings.Join(list, ", ")
	}
}

// field is a field of the last request under prefix. Of a Referer it gives the path.
func (p *probe) field(prefix, name string) func() string {
	return func() (value string) {
		p.each(prefix, func(r *request) { value = r.Header.Get(name) })
		if u, err := url.Parse(value); name == "Referer" && err == nil {
			return u.Path
		}
		return value
	}
}
