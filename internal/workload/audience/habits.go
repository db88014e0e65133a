package audience

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// habits counts what one visitor did.
type habits struct {
	requests int // that name a URL
	heads    int
	posts    int // to documents
	errors   int // answers from 400 to 499, icons apart
	feeds    int
	robots   bool // it asked for robots.txt or a sitemap before it loaded any page's objects

	views int
	pages int // different ones
	loads int // views with objects
	plain int // views, from another site, of a page that many reach so and that has no objects in the log
	icons int // views followed at once by the site's icon
	links int // views reached by a link on a page that it had viewed, after time to read that
	usual int // views that follow the page before as they did for other visitors, after time to read that
	hasty int // documents asked for too soon after the last view to have read it

	// Requests outside any view:
	ownObjects int // objects, with a Referer of the site's
	ownCalls   int // likewise, calls
	foreign    int // anything with another site's Referer
	loose      int // objects with no Referer
	exits      int // redirects that lead off the site
}

// step is one page after another.
type step struct{ from, to targetID }

// watcher works out habits.
type watcher struct {
	*Sorting
	viewedBy []int32 // by target: the visitor that last viewed it
	visitor  int32
	steps    map[step]bool // that visitors who load objects took
}

func (w *watcher) habitsOf(lines []line) (h habits) {
	w.visitor++
	var page *line
	loaded := false
	for i := range lines {
		l := &lines[i]
		t := &w.site.targets[l.target]
		if t.path == "" {
			continue
		}
		h.count(l, t)
		soon := page != nil && l.at-page.at <= clickGap
		if soon && t.class == document && l.method == get && !l.redirects() && l.target != page.target {
			h.hasty++
		}
		switch {
		case l.isView():
			w.countView(&h, l, page)
			page, loaded = l, false
		case l.isObjectOfPage() && !loaded && w.showsBrowser(l, page):
			h.loads, loaded = h.loads+1, true
		case t.class == icon && page != nil && l.at-page.at <= slowGap:
			h.icons++
		}
	}
	return h
}

// showsBrowser reports whether an object of a page was asked for as a browser
// would ask. Copiers give no Referer or a wrong one, and many want no styles.
func (w *watcher) showsBrowser(l, page *line) bool {
	t := &w.site.targets[l.target]
	switch {
	case t.class == frame, l.referer == otherSite:
		return false
	case !w.hasReferers:
		return true
	case l.referer == noReferer: // some people turn Referers off
		return strings.Contains(t.loggedType, "css") || strings.Contains(t.path, ".css")
	}
	return l.referer == page.target || l.referer == ownSite || w.site.targets[l.referer].path == "/"
}

func (h *habits) count(l *line, t *target) {
	h.requests++
	if l.status/100 == 4 && t.class != icon {
		h.errors++
	}
	switch {
	case l.method == head:
		h.heads++
	case t.class == robotFile:
		h.robots = h.robots || h.loads == 0
	case t.class == feed:
		h.feeds++
	case t.class == document && l.method == post:
		h.posts++
	case l.traits != workload.Background, l.referer == l.target, l.status >= http.StatusBadRequest && t.class != icon:
		// Part of a view, or no sign of a browser.
	case l.referer == otherSite:
		h.foreign++
	case t.class == document && l.redirects() && !t.leadsOn:
		h.exits++
	case t.class == call && l.referer != noReferer && !l.redirects():
		h.ownCalls++
	case t.class != resource && t.class != image:
		// Anything may ask for these.
	case l.referer != noReferer:
		h.ownObjects++
	default:
		h.loose++
	}
}

func (w *watcher) countView(h *habits, l, before *line) {
	const manyArrivals = 5
	h.views++
	if t := &w.site.targets[l.target]; l.referer == otherSite && l.succeeded() && !t.embeds && t.arrivals >= manyArrivals {
		h.plain++
	}
	if before != nil && l.at-before.at > clickGap && l.at-before.at <= workload.VisitGap && l.succeeded() && l.target != before.target {
		if l.referer >= 0 && l.referer != l.target && w.viewedBy[l.referer] == w.visitor {
			h.links++
		} else if w.steps[step{before.target, l.target}] {
			h.usual++
		}
	}
	if w.viewedBy[l.target] != w.visitor {
		w.viewedBy[l.target] = w.visitor
		h.pages++
	}
}

// learnSteps notes the steps from page to page in lines.
func (w *watcher) learnSteps(lines []line) {
	var before *line
	for i := range lines {
		if l := &lines[i]; l.isView() {
			if before != nil && l.at-before.at <= workload.VisitGap {
				w.steps[step{before.target, l.target}] = true
			}
			before = l
		}
	}
}

// isPeriodic reports whether a visitor asks for its first document at steady
// intervals, as a timer does, and for few others.
func (s *Sorting) isPeriodic(lines []line) bool {
	const fewest, shortest = 8, 5 * time.Second
	first := slices.IndexFunc(lines, func(l line) bool { return s.site.targets[l.target].class == document })
	if first < 0 || len(lines) <= fewest {
		return false
	}
	var gaps []time.Duration
	last, documents := &lines[first], 0
	for i := first + 1; i < len(lines); i++ {
		if l := &lines[i]; l.target == last.target {
			gaps, last = append(gaps, l.at-last.at), l
		} else if s.site.targets[l.target].class == document {
			documents++
		}
	}
	if len(gaps) < fewest || documents > len(gaps)/2 {
		return false
	}
	slices.Sort(gaps)
	low, median, high := gaps[len(gaps)/4], gaps[len(gaps)/2], gaps[len(gaps)*3/4]
	return median >= shortest && high-low <= max(median/10, clickGap)
}
