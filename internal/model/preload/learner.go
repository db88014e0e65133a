// Package preload decides a surrogate's 103 Early Hints: which styles, scripts and
// fonts a browser is told to fetch while the origin works on a page.
//
// It learns only from requests. Sec-Fetch-Dest tells a navigation from a style, and
// what a client asks for soon after a page belongs to that page. But a preload is a
// request too, so a wrong one would confirm itself for ever. Only a view that had no
// 103 is therefore believed. Such a view is called a check, and every so often a page's
// 103 is held back to get one.
package preload

import (
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// loadTime is how long after a page a client's requests are taken to be for it.
const loadTime = 10 * time.Second

// What is remembered of pages, and of clients' latest views. Those longest unused go first.
const (
	pageMemory unit.Bytes = 16 << 20
	viewMemory unit.Bytes = 4 << 20
	entryBytes unit.Bytes = 200 // about what an entry of either costs beside its text
)

// Learner knows what each page of a site needs. It is safe for concurrent use.
type Learner struct {
	mu    sync.Mutex
	guard *hint.Guard // its own, which sees only styles, scripts and fonts
	alone bool        // one client is enough to learn from
	pages *cache.Store[pageKey, *page]
	views *cache.Store[string, *view] // by client

	fixed map[string][]hint.Preload // by page; if there is one, nothing is learnt
}

// pageKey keeps landings apart from views that follow a link of the site. Those
// mostly hold the site's styles, and so do not show that the page needs them.
type pageKey struct {
	name    string
	landing bool
}

// view is a client's latest navigation.
type view struct {
	pageKey
	at       time.Time
	hinted   bool
	stranger bool // it had no cookie or other credential
	check    int  // its number among its page's checks; 0 until it has loaded something
}

// New makes a Learner whose preloads obey these rules.
func New(rules hint.Rules) *Learner {
	rules.CrossSite = false
	return &Learner{
		guard: hint.NewGuard(rules), alone: rules.MinClients == 1,
		pages: cache.NewStore[pageKey, *page](cache.Options[pageKey]{Capacity: pageMemory}),
		views: cache.NewStore[string, *view](cache.Options[string]{Capacity: viewMemory}),
	}
}

// Request is a GET that is no prefetch.
type Request struct {
	Time         time.Time
	Client       string
	URL, Referer string // in the form that a predictor sees
	Dest         string // its Sec-Fetch-Dest
	CORS         bool   // its Sec-Fetch-Mode is cors
	Credentials  []string
	Host         string                            // as in hint.Answer
	Withheld     func(url string, why hint.Reason) // may be nil
}

// Matters reports whether a Learner has any use for a request with this Sec-Fetch-Dest.
func Matters(dest string) bool { return dest == document || kinds[dest] != workload.OtherPart }

const document = "document"

var kinds = map[string]workload.PartKind{"style": workload.StylePart, "script": workload.ScriptPart, "font": workload.FontPart}

func (q *Request) pageKey() pageKey {
	onward := q.Referer != "" && hint.Site(q.Referer) == hint.Site(q.URL)
	return pageKey{name: workload.WithoutTags(q.URL), landing: !onward}
}

// Preloads returns what a 103 should name before the answer to q, or nothing if none
// is to be sent. Call it only for a client that can take one.
func (l *Learner) Preloads(q *Request) []hint.Preload {
	if q.Dest != document {
		return nil
	}
	if l.fixed != nil {
		return l.fixedFor(q)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.views.Remove(q.Client) // the preloads may come before the page's answer does
	p, _ := l.pages.Get(q.pageKey())
	// A 103 goes out before the origin has said who may see the page. So that it
	// tells no secret, the page must be one that a stranger has been shown.
	if p == nil || !p.public || p.hintsLeft == 0 {
		return nil
	}
	preloads := l.permitted(q, p.needed())
	if len(preloads) > 0 {
		p.hintsLeft--
	}
	return preloads
}

// Size is that of an object on a real site, or 0 if it is not known.
func (l *Learner) Size(url string) unit.Bytes {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.guard.Size(url)
}

// maxPreloadBytes limits the bodies that one 103 names, as far as their sizes are known.
const maxPreloadBytes = 1_000_000

// permitted returns those of the objects that the guard lets q's client be told of.
func (l *Learner) permitted(q *Request, objects []*object) (preloads []hint.Preload) {
	hints := make([]predictor.Hint, len(objects))
	for i, o := range objects {
		hints[i].URL = o.URL
	}
	to := hint.Recipient{Credentials: q.Credentials, Host: q.Host, Room: unit.Unlimited, Withheld: q.Withheld}
	allowed := l.guard.SelectFor(&to, nil, &predictor.Access{Time: q.Time, Client: q.Client, URL: q.URL}, hints)
	bodies, link := int64(0), 0 // the guard has reckoned with a prefetch's link, which is shorter
	for _, o := range objects {
		if len(allowed) == 0 || allowed[0] != o.URL {
			continue
		}
		allowed = allowed[1:]
		if length := len(o.String()) + len(", "); bodies+o.size <= maxPreloadBytes && link+length <= int(hint.DefaultMaxBytes) {
			preloads, bodies, link = append(preloads, o.Preload), bodies+o.size, link+length
		}
	}
	return preloads
}

// Response is the head of the answer to a Request.
type Response struct {
	Status      int
	ContentType string
	Size        int64 // negative if it is unknown
	Vary        []string
	Answer      *hint.Answer

	Hinted       bool // our 103 went before it
	OriginHinted bool // the origin's did
}

// Observe learns from the answer to a request that Matters.
func (l *Learner) Observe(q *Request, r *Response) {
	if l.fixed != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if q.Dest == document {
		l.beginView(q, r)
		return
	}
	l.guard.ObserveAnswer(&predictor.Access{
		Time: q.Time, Client: q.Client, URL: q.URL, Status: r.Status, Size: r.Size, ContentType: r.ContentType,
	}, r.Answer)
	v, _ := l.views.Peek(q.Client)
	if v == nil || q.Time.Sub(v.at) > loadTime || !v.mayHaveNamed(q) || len(q.URL) > hint.MaxURL ||
		r.Status != http.StatusOK && r.Status != http.StatusNotModified {
		return
	}
	p, _ := l.pages.Peek(v.pageKey)
	if p == nil {
		p = new(page)
	}
	p.public = p.public || v.stranger
	if v.check == 0 && !v.hinted && (l.alone || p.checkedBy != keyOf(q.Client)) {
		v.check = p.beginCheck(keyOf(q.Client))
	}
	p.saw(q, r, v)
	l.pages.Put(v.pageKey, p, entryBytes+unit.Bytes(len(v.name))+p.bytes())
}

func (l *Learner) beginView(q *Request, r *Response) {
	l.views.Remove(q.Client)
	key := q.pageKey()
	switch {
	case r.OriginHinted: // a browser heeds only the first 103, and the origin knows best
		l.pages.Remove(key)
	case len(key.name) > hint.MaxURL:
	case r.Status == http.StatusNotModified, r.Status == http.StatusOK && hint.IsPage(r.ContentType):
		key.name = strings.Clone(key.name)
		v := &view{pageKey: key, at: q.Time, hinted: r.Hinted, stranger: len(q.Credentials) == 0}
		l.views.Put(strings.Clone(q.Client), v, entryBytes+unit.Bytes(len(key.name)+len(q.Client)))
	}
}

// mayHaveNamed is false if q's Referer names another page, as it does in another tab.
// A style is the Referer of what it names, and a Referrer-Policy may leave only "/".
func (v *view) mayHaveNamed(q *Request) bool {
	path := func(url string) string { return url[len(hint.Site(url)):] }
	from := path(workload.WithoutTags(q.Referer))
	return from == "" || from == "/" || from == path(v.name) || !hint.IsPage(workload.GuessType(from))
}
