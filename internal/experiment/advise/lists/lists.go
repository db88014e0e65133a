// Package lists learns, from a log, the fixed lists that a web server's own
// configuration can send with each page: what to prefetch, and what to preload.
//
// Each pair of a page and a URL that it could hint is an offer, with the time that
// it would have saved in the log and the bytes that it would have wasted. Offers are
// ranked by the first over the second, and a list takes the best until its bytes are
// spent. The estimates only rank: a simulation says what a list really gives.
package lists

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// OtherPages is the key of the list for every page that has none of its own.
const OtherPages = "*"

// Table gives each page its URLs, best first.
type Table map[string][]string

// Limits, which keep a configuration short and a response's head small.
const (
	maxPages     = 200 // with a list of their own
	maxURLs      = 12  // in one list
	maxListBytes = hint.DefaultMaxBytes / 2
	// MinPeople is how many addresses must have had a URL before it is named to
	// others. It is the surrogate's default.
	MinPeople = 3
)

// Log is what the views of one site's log show.
type Log struct {
	w       *workload.Workload
	screen  *screen
	sources []*source // the pages with a list of their own, then OtherPages
	byPage  map[workload.ObjectID]*source
	all     source     // every view
	bytes   unit.Bytes // of all responses
}

// source is a page that hints, or all the other pages together.
type source struct {
	name    string
	views   int
	next    map[workload.ObjectID]*step
	objects map[workload.ObjectID]*use

	cold []workload.View // see findColdViews
}

func newSource(name string) *source {
	return &source{name: name, next: map[workload.ObjectID]*step{}, objects: map[workload.ObjectID]*use{}}
}

// findSources gives a source to the most viewed pages.
func (l *Log) findSources() {
	views := map[workload.ObjectID]int{}
	for i := range l.w.Clients {
		for v := range l.w.Clients[i].Views() {
			views[v.Document.Object]++
		}
	}
	pages := slices.SortedFunc(maps.Keys(views), func(a, b workload.ObjectID) int { return cmp.Or(views[b]-views[a], cmp.Compare(a, b)) })
	for _, id := range pages {
		if o := &l.w.Objects[id]; len(l.sources) < maxPages && l.screen.mayName(id) {
			l.byPage[id] = newSource(o.Path)
			l.sources = append(l.sources, l.byPage[id])
		}
	}
	l.sources = append(l.sources, newSource(OtherPages))
}

func (l *Log) sourceOf(page workload.ObjectID) *source {
	return cmp.Or(l.byPage[page], l.sources[len(l.sources)-1])
}

// add appends url to a page's list, and reports whether there was room.
func (t Table) add(page, url string) bool {
	longer := append(slices.Clip(t[page]), url)
	if len(longer) > maxURLs || hint.HeaderBytes(longer) > maxListBytes {
		return false
	}
	t[page] = longer
	return true
}

// settle leaves a page of its own in t only if its list differs from that of the other pages.
func (t Table) settle(sources []*source) Table {
	others := slices.Sorted(slices.Values(t[OtherPages]))
	for _, s := range sources {
		switch {
		case s.name == OtherPages:
		case slices.Equal(slices.Sorted(slices.Values(t[s.name])), others):
			delete(t, s.name)
		case t[s.name] == nil:
			t[s.name] = []string{}
		}
	}
	return t
}

// URLs lists what t hints, once each and in order.
func (t Table) URLs() []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Values(t))...))))
}

// Plain reports whether url is a path that means the same in a header and in the
// configuration of nginx, Apache and Caddy. Each of those expands some other
// character, such as $ or {, in ways that not all their versions can escape.
func Plain(url string) bool {
	const longest = 300
	odd := func(c rune) bool {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		return !alphanumeric && !strings.ContainsRune("/-._~%?&=+,;:@!()[]", c)
	}
	return len(url) <= longest && hint.Safe(url) && hint.Site(url) == "" && !strings.ContainsFunc(url, odd)
}

// MeanResponse is about the mean size of the log's responses.
func (l *Log) MeanResponse() unit.Bytes { return l.bytes / unit.Bytes(l.w.Requests) }

// For gives the list that goes with a page.
func (t Table) For(page string) []string {
	if own, listed := t[page]; listed {
		return own
	}
	return t[OtherPages]
}
