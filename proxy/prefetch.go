package proxy

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"sync"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

// prefetcher is the live driver of an intermediary.Prefetcher.
type prefetcher struct {
	p       *Proxy
	running sync.WaitGroup

	mu        sync.Mutex
	queue     *intermediary.Prefetcher[wanted]
	restraint *intermediary.Restraint // nil in an experiment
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
		return (fresh || coming) && !job.Object.isRules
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
	body, err := f.fetch(job, req, &note, &e)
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
func (f *prefetcher) fetch(job prefetchJob, req *http.Request, note *httpcache.Note, e *event.Event) (unit.Bytes, error) {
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
	var file bytes.Buffer
	if job.Object.isRules && resp.StatusCode == http.StatusOK {
		body = io.TeeReader(io.LimitReader(body, hint.MaxRulesFile+1), &file)
	}
	n, err := io.Copy(io.Discard, body)
	if err == nil && file.Len() > 0 {
		f.offerListed(job, req, hint.Decode(&file, resp.Header.Get("Content-Encoding")))
	}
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
