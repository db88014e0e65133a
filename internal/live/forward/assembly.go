package forward

import (
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
)

var errTooLarge = fmt.Errorf("its template and fragments are past the limit of %d bytes", esi.MaxBytes)

// page is the live driver of one esi.Assembly.
type page struct {
	*assembler
	x         *Exchange
	asked     *http.Request
	header    http.Header // of the requests for its fragments
	batchPath string
	ctx       context.Context
	close     func()

	mu       sync.Mutex
	assembly *esi.Assembly
	terms    esi.Terms
	vary     []string // the request fields by which its parts differ between visitors
	taken    int      // bytes read for it
}

// notForFragments are the fields that are about the page's own request.
var notForFragments = []string{
	"Accept-Encoding", "Cache-Control", "Connection", "Content-Encoding", "Content-Length", "Content-Type", "Expect", "If-Match",
	"If-Modified-Since", "If-None-Match", "If-Range", "If-Unmodified-Since", "Pragma", "Range", "Upgrade", hint.HitsField,
}

func (a *assembler) newPage(x *Exchange, asked *http.Request) *page {
	p := &page{assembler: a, x: x, asked: asked, header: maps.Clone(asked.Header)}
	for _, name := range notForFragments {
		delete(p.header, name)
	}
	x.Introduce(p.header)
	// The requests for fragments end with the client's, but have neither its
	// schedule nor its interim responses.
	ctx, cancel := context.WithCancel(context.Background())
	stop := context.AfterFunc(asked.Context(), cancel)
	p.ctx, p.close = ctx, func() { stop(); cancel() }
	return p
}

// request asks the page's own upstream for a path and query, which parse.
func (p *page) request(target string, note *httpcache.Note) *http.Request {
	u := url.URL{Scheme: p.asked.URL.Scheme, Host: p.asked.URL.Host}
	u.RawPath, u.RawQuery, u.ForceQuery = strings.Cut(target, "?")
	u.Path, _ = url.PathUnescape(u.RawPath)
	req := &http.Request{Method: http.MethodGet, URL: &u, Host: p.asked.Host, Header: p.header}
	return req.WithContext(httpcache.WithNote(p.ctx, note))
}

// upstreamRequest is a request that is likely to leave this process.
func (p *page) upstreamRequest(target string, note *httpcache.Note) *http.Request {
	req := p.request(target, note)
	req.Header = maps.Clone(req.Header)
	tracetime.Restamp(req.Header, req.Header, p.x.role.Clock.Since())
	return req
}

func (p *page) assemble(template *http.Response, asked time.Duration) (*http.Response, error) {
	source, err := p.read(template)
	if err != nil {
		return nil, err
	}
	p.limit(cache.Exchange{Method: p.asked.Method, Request: p.asked.Header, Status: template.StatusCode, Response: template.Header, Asked: asked})
	if path := template.Header.Get(esi.BatchField); isPlainPath(path) {
		p.batchPath = path
	}
	where, err := url.ParseRequestURI(p.asked.URL.RequestURI())
	if err != nil {
		return nil, err
	}
	where.Scheme, where.Host = p.asked.URL.Scheme, p.asked.Host
	if p.assembly, err = esi.NewAssembly(source, where, p.asked.Header); err != nil {
		return nil, err
	}
	for {
		targets, err := p.assembly.Next()
		switch {
		case p.taken > esi.MaxBytes:
			return nil, errTooLarge
		case p.ctx.Err() != nil:
			return nil, p.ctx.Err()
		case err != nil:
			return nil, err
		case len(targets) == 0:
			p.vary = append(p.vary, p.assembly.FieldsRead()...)
			p.terms.Private = p.terms.Private || len(p.vary) > 0
			p.x.Note.Waited = p.x.Note.Waited || !intermediary.IsHit(p.x.Note.Outcome)
			return p.respond(template, p.assembly.Page()), nil
		}
		p.gather(targets)
	}
}

func isPlainPath(path string) bool {
	u, err := url.Parse(path)
	return err == nil && u.Path == path && strings.HasPrefix(path, "/")
}

// read takes the whole of a body, decoded, and closes it.
func (p *page) read(resp *http.Response) (_ []byte, err error) {
	defer resp.Body.Close()
	var body io.Reader = resp.Body
	switch coding := resp.Header.Get("Content-Encoding"); strings.ToLower(coding) {
	case "", "identity":
	case "gzip":
		if body, err = gzip.NewReader(body); err != nil {
			return nil, err
		}
	default:
		return nil, fmt.Errorf("it came in the coding %.20q, which was not asked for", coding)
	}
	return io.ReadAll(&metered{body, p})
}

// metered counts what is read against the page's limit.
type metered struct {
	io.Reader
	page *page
}

func (m *metered) Read(b []byte) (int, error) {
	n, err := m.Reader.Read(b)
	m.page.mu.Lock()
	defer m.page.mu.Unlock()
	if m.page.taken += n; m.page.taken > esi.MaxBytes {
		m.page.close() // nothing more is fetched for it
		return n, errTooLarge
	}
	return n, err
}

// limit keeps the page's terms within those of a part that has just come. A
// part that varies by the visitor makes the page that visitor's own.
func (p *page) limit(x cache.Exchange) {
	clock := p.x.role.Clock
	x.Received = clock.Since()
	own, shared := cache.Rules{Epoch: clock.Start()}.Judge(x), cache.Rules{Epoch: clock.Start(), Shared: true}.Judge(x)
	private := !shared.Storable || len(shared.Withheld) > 0 || x.Response["Set-Cookie"] != nil ||
		x.Response[cdnControl] != nil && !cache.Rules{Epoch: clock.Start(), Shared: true, CDN: true}.Judge(x).Storable
	p.mu.Lock()
	defer p.mu.Unlock()
	p.vary = append(p.vary, visitorFields(x.Response)...)
	if p.terms.Add(own.Freshness, private); !private {
		p.terms.Add(shared.Freshness, false)
	}
}

// visitorFields are those in h's Vary that tell one visitor from another.
func visitorFields(h http.Header) []string {
	return slices.DeleteFunc(tokens(h["Vary"]), func(name string) bool {
		return strings.EqualFold(name, "Accept-Encoding") || strings.EqualFold(name, esi.CapabilityField)
	})
}

// give hands a fragment to the assembly. One that failed leaves a page that
// nobody should keep.
func (p *page) give(target string, f esi.Fragment, note *httpcache.Note) {
	counter := p.cached
	p.mu.Lock()
	defer p.mu.Unlock()
	if note.Outcome != event.CacheHit {
		p.x.Note.Waited = true
	}
	if !intermediary.IsHit(note.Outcome) {
		counter, p.x.Note.Outcome = p.fetched, event.Fetched
	}
	if f.Err != nil {
		counter = p.failed
		p.terms.Add(cache.Freshness{}, true)
	}
	p.x.Note.Stale = p.x.Note.Stale || note.Stale
	counter.Inc()
	p.assembly.Give(target, f)
}
