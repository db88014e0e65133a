package forward

import (
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/watch"
	"github.com/prefetchlab/prefetchlab/unit"
)

// watcher is the ledger of a role that only watches.
type watcher struct {
	sync.Mutex
	*watch.Ledger
	began time.Duration
}

func newWatcher(m *Metrics, now time.Duration) *watcher {
	w := &watcher{Ledger: watch.NewLedger(), began: now}
	total := func(count func(watch.Tally) int64) func() float64 {
		return func() (sum float64) {
			w.Lock()
			defer w.Unlock()
			for _, t := range w.Kinds {
				sum += float64(count(t))
			}
			return sum
		}
	}
	m.CounterFunc("watched_hints_total", "Hints that would have been sent.", total(func(t watch.Tally) int64 { return t.Hints }))
	m.CounterFunc("watched_hints_used_total", "Those that the same client then asked for.", total(func(t watch.Tally) int64 { return t.Used }))
	return w
}

// watched reports whether x goes into a ledger. A prefetch is no visit, and its hints wait until it is used.
func (x *Exchange) watched() bool { return x.role.watcher != nil && !x.Marks.Prefetch }

// watchName is a name as the ledger has it: with its host, where each has its own hints.
func (x *Exchange) watchName(name string) string {
	if x.role.PerHost {
		return x.host + name
	}
	return name
}

// watchRequest notes x, once its answer has been read.
func (x *Exchange) watchRequest(resp *http.Response) {
	w := x.role.watcher
	r := watch.Request{
		Client: x.Marks.Client, URL: x.watchName(x.Name), // with any tags, which a prefetched copy would not match
		Fresh: x.answer.Fresh, Unfit: x.unfitForPrefetch(resp), NotPublic: resp.StatusCode == http.StatusOK && !x.answer.Public,
	}
	w.Lock()
	defer w.Unlock()
	w.Asked(x.Start, r)
	x.inLedger = true
}

func (x *Exchange) watchWithheld(url string, why hint.Reason) {
	w := x.role.watcher
	w.Lock()
	defer w.Unlock()
	w.Withhold(x.watchName(url), why)
}

func (x *Exchange) watchSent() {
	w := x.role.watcher
	w.Lock()
	defer w.Unlock()
	w.Sent += unit.Bytes(x.Sent)
}

// watchHints notes the hints that the head would have gained. It reads them as a browser would.
func (x *Exchange) watchHints(head, hinted http.Header) {
	kind := watch.LinkOnFile
	if hint.IsPage(head.Get("Content-Type")) {
		kind = watch.Link
	}
	if x.preloadSize != nil && len(head) == 0 { // a 103 of its own
		for _, p := range hint.ParsePreloads(hinted, x.Name) {
			x.watchSized(p.URL, watch.Early, x.preloadSize(p.URL))
		}
	}
	had := hint.Parse(nil, head, x.Name)
	for _, url := range hint.Parse(nil, hinted, x.Name) {
		switch rules, isRules := hint.ParseSpeculation(url); {
		case slices.Contains(had, url):
		case isRules:
			x.watchRules(rules, had)
		default:
			x.watchHint(url, kind)
		}
	}
}

// watchRules passes over the pages that upstream had hinted, which a proxy may have spelt afresh.
func (x *Exchange) watchRules(rules hint.Speculation, had []string) {
	if w := x.role.watcher; rules.Pages == nil {
		w.Lock()
		w.Intents++
		w.Unlock()
	}
	kind := watch.Rules
	if rules.Prerender {
		kind = watch.Prerender
	}
	for _, page := range rules.Pages {
		if page = hint.Site(x.Name) + page; !slices.Contains(hint.Targets(had), page) {
			x.watchHint(page, kind)
		}
	}
}

func (x *Exchange) watchHint(url string, kind watch.Kind) {
	x.hinter.Lock()
	size := x.hinter.Guard.Size(url)
	x.hinter.Unlock()
	x.watchSized(url, kind, size)
}

func (x *Exchange) watchSized(url string, kind watch.Kind, size unit.Bytes) {
	w := x.role.watcher
	w.Lock()
	defer w.Unlock()
	w.Hinted(x.Start, x.Marks.Client, x.watchName(url), kind, size)
}
