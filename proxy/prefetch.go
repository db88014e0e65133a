package proxy

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

// wanted is an object to prefetch, in the variant that the hinted client would
// get. It carries none of that client's credentials.
type wanted struct {
	name, url          string // url is absolute
	encoding, language string
	front              httpcache.Front
}

// key is its name in the cache.
func (w wanted) key() string { return w.url + string(w.front) }

type prefetchJob = intermediary.Job[wanted]

// locate finds the object that a hint in the response to r names. A reverse
// proxy has none for other sites.
func (p *Proxy) locate(r *http.Request, name string) (w wanted, ok bool) {
	w = wanted{name: name, encoding: r.Header.Get("Accept-Encoding"), language: r.Header.Get("Accept-Language")}
	site, own := hint.Site(name), hint.Site(httpcache.URL(r))
	if site == "" || site == own || p.router.namesByPath() { // another site does not stand behind this one's front
		w.front = httpcache.FrontOf(r.Header)
	}
	switch {
	case site == "", p.router.namesByPath() && strings.EqualFold(site[strings.Index(site, ":"):], "://"+r.Host):
		w.url = own + name[len(site):]
	case p.router.namesByPath():
		return w, false
	default:
		w.url = name
	}
	return w, true
}

// prefetcher is the live driver of an intermediary.Prefetcher.
type prefetcher struct {
	p       *Proxy
	running sync.WaitGroup

	mu        sync.Mutex
	queue     *intermediary.Prefetcher[wanted]
	restraint *intermediary.Restraint // nil in an experiment
}

// offer takes the hints of x's response.
func (f *prefetcher) offer(x *exchange, r *http.Request, resp *http.Response, names []string) {
	page := wanted{name: x.Name, url: httpcache.URL(r)}
	var objects []wanted
	for _, name := range names {
		if w, ok := f.p.locate(r, name); ok && name != x.Name && f.p.router.mayPrefetch(hint.Site(page.url), w) {
			objects = append(objects, w)
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.restraint != nil {
		now, credentials := f.p.role.Clock.Now(), cache.Credentials(r.Header) != nil
		if r.Method == http.MethodGet && resp.StatusCode == http.StatusOK {
			f.restraint.Answered(now, page.url, credentials, x.Note.Storable, resp.Header)
		}
		credentials = credentials || resp.Header["Set-Cookie"] != nil
		objects = slices.DeleteFunc(objects, func(w wanted) bool { return !f.restraint.Allows(now, w.url, credentials) })
	}
	if len(objects) == 0 {
		return
	}
	f.queue.Offer(intermediary.Cause[wanted]{Object: page, Client: x.Marks.Client, Warmup: x.Marks.Warmup, Speculative: x.Marks.Prefetch}, objects)
	f.start()
}

// start begins as many prefetches as may run. The caller holds the lock.
func (f *prefetcher) start() {
	role := f.p.role
	var req *http.Request
	has := func(job prefetchJob) bool {
		if req = f.request(job); req == nil {
			return true // it cannot be had
		}
		fresh, coming := role.Cache.Holds(job.Object.key(), req.Header)
		return fresh || coming
	}
	for role.Life.Err() == nil {
		job, ok := f.queue.Next(role.Clock.Since(), has)
		if !ok {
			return
		}
		req := req // Next has just asked about this job
		f.running.Go(func() {
			body := f.run(job, req)
			f.mu.Lock()
			defer f.mu.Unlock()
			f.queue.Done(role.Clock.Since(), job.Object, body)
			f.start()
		})
	}
}

// request is the one that fetches the job's object, or nil if its URL is malformed.
func (f *prefetcher) request(job prefetchJob) *http.Request {
	w := job.Object
	u, err := url.Parse(w.url)
	if err != nil {
		return nil
	}
	forward.KeepPath(u, w.url)
	req := &http.Request{Method: http.MethodGet, URL: u, Host: u.Host, Header: http.Header{"User-Agent": {intermediary.Name}}}
	for name, value := range map[string]string{"Accept-Encoding": w.encoding, "Accept-Language": w.language} {
		if value != "" {
			req.Header[name] = []string{value}
		}
	}
	w.front.AddTo(req.Header)
	f.p.router.routePrefetch(req, job)
	return req
}

// run makes one prefetch, and returns the body bytes that it cost.
func (f *prefetcher) run(job prefetchJob, req *http.Request) unit.Bytes {
	role, cause := f.p.role, job.Cause
	e := event.Event{
		Kind: event.ProxyPrefetch, Start: role.Clock.Since(), Client: cause.Client,
		URL: job.Object.name, HintedBy: cause.Object.name, Warmup: cause.Warmup,
	}
	note := httpcache.Note{Prefetch: true, Mark: intermediary.PrefetchMark(cause.Object.name, cause.Warmup)}
	body, err := f.fetch(req, &note, &e)
	e.Bytes += body
	switch e.End, e.Outcome = role.Clock.Since(), note.Outcome; {
	case err != nil && role.Life.Err() != nil:
		e.Outcome = event.Cancelled
	case err != nil:
		e.Outcome, e.Error = event.Failed, err.Error()
		role.Warnings.Warn().Err(err).Str("url", e.URL).Msg("prefetch failed")
	case intermediary.IsHit(e.Outcome):
		return 0 // a client's request got there first
	}
	if f.restraint != nil && err == nil {
		f.mu.Lock()
		f.restraint.Prefetched(role.Clock.Start().Add(e.Start), job.Object.url, e.Status, note.Storable)
		f.mu.Unlock()
	}
	f.p.metrics.prefetches[e.Outcome].Inc()
	f.p.metrics.prefetched.Add(float64(body))
	role.Record(&e)
	return body
}

// fetch notes the head of the response in e, and returns the body bytes that upstream sent.
func (f *prefetcher) fetch(req *http.Request, note *httpcache.Note, e *event.Event) (unit.Bytes, error) {
	role := f.p.role
	note.OnHead = func(upstream *http.Response) {
		e.Status, e.Bytes = upstream.StatusCode, forward.HeadBytes(upstream.StatusCode, upstream.Header, upstream.Close)
	}
	resp, err := role.Cache.RoundTrip(req.WithContext(httpcache.WithNote(role.Life, note)))
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	var body io.Reader = resp.Body
	if f.restraint != nil { // it does not read a body that the cache cannot keep
		if body = io.LimitReader(body, int64(role.Cache.MaxObject())); !note.Storable {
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

// wait returns when the prefetches have ended. A nil prefetcher has none.
func (f *prefetcher) wait() {
	if f != nil {
		f.mu.Lock() // whoever saw the proxy alive has started its prefetch by now
		f.queue = intermediary.NewPrefetcher[wanted](0)
		f.mu.Unlock()
		f.running.Wait()
	}
}
