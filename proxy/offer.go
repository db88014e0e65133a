package proxy

import (
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
)

// wanted is an object to prefetch, in the variant that the hinted client would
// get. It carries none of that client's credentials.
type wanted struct {
	name, url          string // url is absolute
	encoding, language string
	front              httpcache.Front

	// A file of rules is read, from the cache if it is there, for the pages that it lists.
	isRules        bool
	forCredentials bool // the client for whom it is read has some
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

func (p *Proxy) locateAll(r *http.Request, names []string) (objects []wanted) {
	for _, name := range names {
		if w, ok := p.locate(r, name); ok {
			objects = append(objects, w)
		}
	}
	return objects
}

// offer takes the hints of x's response, and the names of the files of another server's rules.
func (f *prefetcher) offer(x *exchange, r *http.Request, resp *http.Response, names, ruleFiles []string) {
	page := wanted{name: x.Name, url: httpcache.URL(r)}
	credentials := f.restraint != nil && cache.Credentials(r.Header) != nil
	if f.restraint != nil && r.Method == http.MethodGet && resp.StatusCode == http.StatusOK {
		f.mu.Lock()
		f.restraint.Answered(f.p.role.Clock.Now(), page.url, credentials, x.Note.Storable, resp.Header)
		f.mu.Unlock()
	}
	credentials = credentials || resp.Header["Set-Cookie"] != nil

	var objects []wanted
	for _, name := range ruleFiles {
		if w, ok := f.p.locate(r, name); ok && f.restraint != nil && hint.Site(w.url) == hint.Site(page.url) {
			w.isRules, w.forCredentials = true, credentials
			objects = append(objects, w)
		}
	}
	cause := intermediary.Cause[wanted]{Object: page, Client: x.Marks.Client, Warmup: x.Marks.Warmup, Speculative: x.Marks.Prefetch}
	f.enqueue(cause, append(objects, f.p.locateAll(r, names)...), credentials)
}

// offerListed takes the pages that a file of rules lists. It was fetched with req, for job.
func (f *prefetcher) offerListed(job prefetchJob, req *http.Request, file []byte) {
	pages := hint.ListedPages(file, job.Object.name, job.Cause.Object.name)
	f.enqueue(job.Cause, f.p.locateAll(req, pages), job.Object.forCredentials)
}

// enqueue queues those of the objects that may be prefetched for a client with or without credentials.
func (f *prefetcher) enqueue(cause intermediary.Cause[wanted], objects []wanted, credentials bool) {
	if len(objects) == 0 {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.queue.Offer(cause, slices.DeleteFunc(objects, func(w wanted) bool {
		return w.name == cause.Object.name || !f.p.router.mayPrefetch(hint.Site(cause.Object.url), w) ||
			f.restraint != nil && !f.restraint.Allows(f.p.role.Clock.Now(), w.url, credentials && !w.isRules)
	}))
	f.start()
}
