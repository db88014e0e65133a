package forward

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/net/http/httpguts"

	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
)

// assembler stands above a role's cache, and turns ESI templates into pages.
// The cache holds templates and fragments, and never a page that was assembled.
type assembler struct {
	cache                   *httpcache.Cache
	cached, fetched, failed prometheus.Counter
}

func newAssembler(c *httpcache.Cache, m *Metrics) *assembler {
	fragments := m.Counters("esi_fragments_total", "Fragments that pages needed, by where they came from.", "result")
	return &assembler{c, fragments.WithLabelValues("cached"), fragments.WithLabelValues("fetched"), fragments.WithLabelValues("failed")}
}

// RoundTrip answers req, which came from Begin.
func (a *assembler) RoundTrip(req *http.Request) (*http.Response, error) {
	x := exchangeOf(req.Context())
	if esi.Capable(req.Header) && x.role.Peers.Trusts(x.Peer) { // one nearer the client assembles
		resp, err := a.cache.RoundTrip(req)
		if err == nil && esi.ReadControl(resp.Header).Template {
			varyBy(resp.Header, esi.CapabilityField)
		}
		return resp, err
	}
	req = req.WithContext(req.Context())
	req.Header = maps.Clone(req.Header)
	req.Header[esi.CapabilityField] = []string{esi.Capability}
	keepOnlyGzip(req.Header)

	asked := x.role.Clock.Since()
	resp, err := a.cache.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	if !esi.ReadControl(resp.Header).Template || resp.StatusCode == http.StatusSwitchingProtocols || resp.StatusCode == http.StatusNoContent {
		delete(resp.Header, esi.ControlField)
		return resp, nil
	}
	p := a.newPage(x, req)
	defer p.close()
	if s := resp.StatusCode; req.Method == http.MethodHead || s == http.StatusNotModified || s == http.StatusPartialContent {
		// What holds for the template says nothing of the page.
		resp.Body.Close()
		if resp, err = a.cache.RoundTrip(p.request(req.URL.RequestURI(), new(httpcache.Note))); err != nil {
			return nil, err
		}
	}
	if resp, err = p.assemble(resp, asked); err != nil {
		return nil, fmt.Errorf("assembling the page: %w", err)
	}
	return resp, nil
}

// keepOnlyGzip leaves the one coding that a template can be read from.
func keepOnlyGzip(h http.Header) {
	lines := h["Accept-Encoding"]
	delete(h, "Accept-Encoding")
	for _, line := range lines {
		for member := range strings.SplitSeq(line, ",") {
			if coding, _, _ := strings.Cut(member, ";"); strings.EqualFold(strings.TrimSpace(coding), "gzip") {
				h["Accept-Encoding"] = []string{strings.TrimSpace(member)}
			}
		}
	}
}

// varyBy adds to h's Vary the fields that it lacks.
func varyBy(h http.Header, fields ...string) {
	for _, name := range fields {
		if !httpguts.HeaderValuesContainsToken(h["Vary"], name) {
			h["Vary"] = append(slices.Clip(h["Vary"]), http.CanonicalHeaderKey(name))
		}
	}
}

// ofTemplate are the fields that are not true of the page.
var ofTemplate = []string{
	esi.ControlField, esi.BatchField, cdnControl, "Accept-Ranges", "Age", "Cache-Status", "Content-Digest",
	"Content-Encoding", "Etag", "Expires", "Last-Modified", "Repr-Digest",
}

// respond gives the page the template's head, less what is not true of it.
func (p *page) respond(template *http.Response, body []byte) *http.Response {
	h, clock := maps.Clone(template.Header), p.x.role.Clock
	for _, name := range ofTemplate {
		delete(h, name)
	}
	date, control := clock.Now().Truncate(time.Second), "no-store"
	if maxAge := p.terms.MaxAge(date.Sub(clock.Start())); maxAge > 0 {
		if control = "max-age=" + strconv.Itoa(int(maxAge/time.Second)); p.terms.Private {
			control = "private, " + control
		}
	}
	h["Cache-Control"], h["Date"] = []string{control}, []string{date.UTC().Format(http.TimeFormat)}
	h["Content-Length"] = []string{strconv.Itoa(len(body))}
	slices.Sort(p.vary) // parts come in any order
	varyBy(h, append(p.vary, esi.CapabilityField)...)
	return &http.Response{
		StatusCode: template.StatusCode, Proto: template.Proto, ProtoMajor: template.ProtoMajor, ProtoMinor: template.ProtoMinor,
		Header: h, ContentLength: int64(len(body)), Body: io.NopCloser(bytes.NewReader(body)), Request: p.asked,
	}
}

const cdnControl = "Cdn-Cache-Control"

// controlled is next, with the lifetime in each Surrogate-Control said in the
// field that a cache obeys. What is private stays so, whatever that says.
type controlled struct{ next http.RoundTripper }

func (c controlled) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := c.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	control(resp.Header)
	// The stored copy has the field that we made for it, which would outrank this 304's own word.
	if resp.StatusCode == http.StatusNotModified && resp.Header[cdnControl] == nil && cache.Private(resp.Header) {
		resp.Header[cdnControl] = []string{"no-store"}
	}
	return resp, err
}

func control(h http.Header) {
	if wish := esi.ReadControl(h).CacheControl; wish != "" && h[cdnControl] == nil && !cache.Private(h) && h["Set-Cookie"] == nil {
		h[cdnControl] = []string{wish}
	} else if wish == "no-store" {
		h[cdnControl] = []string{wish}
	}
}
