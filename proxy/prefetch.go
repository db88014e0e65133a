package proxy

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

// wanted is an object to prefetch, in the variant that the hinted client would
// get. It carries none of that client's credentials.
type wanted struct {
	name, url          string // url is its key in the cache
	encoding, language string
}

func (w wanted) header() http.Header {
	h := http.Header{}
	for name, value := range map[string]string{"Accept-Encoding": w.encoding, "Accept-Language": w.language} {
		if value != "" {
			h[name] = []string{value}
		}
	}
	return h
}

// locate finds the object that a hint in the response to r names. A reverse
// proxy has none for other sites.
func (p *Proxy) locate(r *http.Request, name string) (w wanted, ok bool) {
	w = wanted{name: name, encoding: r.Header.Get("Accept-Encoding"), language: r.Header.Get("Accept-Language")}
	site, own := hint.Site(name), hint.Site(httpcache.Key(r))
	switch {
	case site == "", p.pathNames && strings.EqualFold(site[strings.Index(site, ":"):], "://"+r.Host):
		w.url = own + name[len(site):]
	case p.pathNames:
		return w, false
	default:
		w.url = name
	}
	return w, true
}

// prefetcher fetches hinted objects into the cache. A nil one does nothing.
type prefetcher struct {
	p       *Proxy
	running sync.WaitGroup

	mu    sync.Mutex
	queue *intermediary.Prefetcher[wanted]
}

func (f *prefetcher) offer(x *exchange, r *http.Request, names []string) {
	if f == nil {
		return
	}
	var objects []wanted
	for _, name := range names {
		if w, ok := f.p.locate(r, name); ok && name != x.Name && f.permitted(r, w) {
			objects = append(objects, w)
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.queue.Offer(intermediary.Cause[wanted]{
		Object: wanted{name: x.Name, url: httpcache.Key(r)}, Client: x.Marks.Client, Warmup: x.Marks.Warmup, Speculative: x.Marks.Prefetch,
	}, objects)
	f.start()
}

// permitted keeps a hint from making the proxy act, or contact a host that
// neither the client nor the operator has named. An experiment dials only its next hop.
func (f *prefetcher) permitted(r *http.Request, w wanted) bool {
	site := hint.Site(w.url)
	switch {
	case f.p.cfg.Experiment != nil:
		return true
	case hint.Action(w.name):
		return false
	case site == hint.Site(httpcache.Key(r)):
		return true
	}
	scheme, authority, _ := strings.Cut(site, "://")
	return f.p.allow.grant(splitHost(authority, scheme)) == named
}

// start begins as many prefetches as may run. The caller holds the lock.
func (f *prefetcher) start() {
	has := func(w wanted) bool {
		fresh, coming := f.p.cache.Holds(w.url, w.header())
		return fresh || coming
	}
	for f.p.life.Err() == nil {
		job, ok := f.queue.Next(f.p.clock.Since(), has)
		if !ok {
			return
		}
		f.running.Go(func() {
			body := f.run(job)
			f.mu.Lock()
			defer f.mu.Unlock()
			f.queue.Done(f.p.clock.Since(), job.Object, body)
			f.start()
		})
	}
}

// run makes one prefetch, and returns the body bytes that it cost.
func (f *prefetcher) run(job intermediary.Job[wanted]) unit.Bytes {
	p, cause := f.p, job.Cause
	e := event.Event{
		Kind: event.ProxyPrefetch, Start: p.clock.Since(), Client: cause.Client,
		URL: job.Object.name, HintedBy: cause.Object.name, Warmup: cause.Warmup,
	}
	note := httpcache.Note{Prefetch: true, Mark: intermediary.PrefetchMark(cause.Object.name, cause.Warmup)}
	body, err := f.fetch(job, &note, &e)
	e.Bytes += body
	switch e.End, e.Outcome = p.clock.Since(), note.Outcome; {
	case err != nil && p.life.Err() != nil:
		e.Outcome = event.Cancelled
	case err != nil:
		e.Outcome, e.Error = event.Failed, err.Error()
		p.log.Warn().Err(err).Str("url", e.URL).Msg("prefetch failed")
	case e.Outcome != event.Fetched && e.Outcome != event.Revalidated:
		return 0 // a client's request got there first
	}
	p.metrics.countPrefetch(e.Outcome, body)
	p.record(&e)
	return body
}

// fetch notes the head of the response in e, and returns the body bytes that upstream sent.
func (f *prefetcher) fetch(job intermediary.Job[wanted], note *httpcache.Note, e *event.Event) (unit.Bytes, error) {
	p := f.p
	u, err := url.Parse(job.Object.url)
	if err != nil {
		return 0, err
	}
	forward.KeepPath(u, job.Object.url)
	req := &http.Request{Method: http.MethodGet, URL: u, Host: u.Host, Header: job.Object.header()}
	marks := hint.Marks{Prefetch: true}
	if p.cfg.Experiment != nil {
		u.Host, marks.Client, marks.Warmup = p.nextHop(u.Host), job.Cause.Client, job.Cause.Warmup
	} else if p.cfg.Upstream != nil {
		u.Host = p.cfg.Upstream.Host
	}
	marks.Set(req.Header)
	req.Header["User-Agent"] = []string{intermediary.Name}
	if page := job.Cause.Object.url; p.cfg.Experiment != nil || hint.Site(page) == hint.Site(job.Object.url) {
		req.Header["Referer"] = []string{page} // a real site is not told of another's pages
	}
	note.OnHead = func(upstream *http.Response) {
		e.Status, e.Bytes = upstream.StatusCode, forward.HeadBytes(upstream.StatusCode, upstream.Header)
	}
	resp, err := p.cache.RoundTrip(req.WithContext(httpcache.WithNote(p.life, note)))
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	var body io.Reader = resp.Body
	if p.cfg.Experiment == nil { // what cannot be kept is not worth the traffic
		body = io.LimitReader(body, int64(p.cache.MaxObject()))
		if !note.Storable {
			body = http.NoBody
		}
	}
	n, err := io.Copy(io.Discard, body)
	e.ContentType, e.Size = resp.Header.Get("Content-Type"), unit.Bytes(max(n, resp.ContentLength))
	if note.Outcome != event.Fetched {
		n = 0
	}
	return unit.Bytes(n), err
}

func (f *prefetcher) wait() {
	if f != nil {
		f.mu.Lock() // whoever saw the proxy alive has started its prefetch by now
		f.queue = intermediary.NewPrefetcher[wanted](0)
		f.mu.Unlock()
		f.running.Wait()
	}
}
