package audience

import (
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// By its name, /search?q=a may be a page or a script's call. Its use tells. A page
// opens visits, is followed by its objects and is named as a Referer. A call comes
// too soon after a page for a click, or again and again from one page. A call's URL
// is seldom the same twice, so uses are counted by endpoint: a path with any query,
// a path with certain keys in its query, and those keys on any path.

const (
	// clickGap is the longest gap that is too short for a click, when times are rounded to seconds.
	clickGap = time.Second
	// loadGap is how soon one request of a loading page follows another.
	loadGap = 2 * time.Second
	// enoughUses is how often an endpoint must be used before its name is doubted.
	enoughUses = 3
)

// uses counts the ways in which an endpoint was asked for.
type uses struct {
	all      int
	instant  int // while a page was loading
	repeated int // straight after itself from the same page, or from a page with its own path
	leading  int // as only a page is: see leadsView
	referred int // it was a Referer
}

func (u *uses) add(other *uses) {
	u.all, u.instant, u.repeated = u.all+other.all, u.instant+other.instant, u.repeated+other.repeated
	u.leading, u.referred = u.leading+other.leading, u.referred+other.referred
}

// class is document unless the uses speak for another.
func (u *uses) class(looksLikePage bool) class {
	switch {
	case u.all < enoughUses && looksLikePage, u.all == 0, 5*u.leading >= u.all:
		return document
	case u.referred > 0 && u.all >= enoughUses && 5*u.instant >= 4*u.all:
		return frame
	case u.referred == 0 && (2*u.instant > u.all || u.all >= 2*enoughUses && 2*(u.instant+u.repeated) > u.all):
		return call
	}
	return document
}

// endpoint has an empty path or empty keys where it stands for any.
type endpoint struct{ host, path, keys string }

func endpointsOf(t *target) [3]endpoint {
	name, query, _ := strings.Cut(t.path, "?")
	keys := []byte{'?'}
	for pair := range strings.SplitSeq(query, "&") {
		key, _, _ := strings.Cut(pair, "=")
		keys = append(append(keys, key...), '&')
	}
	own := endpoint{t.host, name, string(keys)}
	if query == "" {
		return [3]endpoint{own, {t.host, name, ""}, own}
	}
	return [3]endpoint{own, {t.host, name, ""}, {t.host, "", own.keys}}
}

// hasPageName reports whether a target is named as only pages tend to be.
func hasPageName(t *target) bool {
	return !strings.Contains(t.path, "?") && (strings.HasSuffix(t.path, "/") || strings.Contains(path.Ext(t.path), "htm"))
}

// findEndpoints finds the calls and frames among the documents, from what these visitors did.
func (s *Sorting) findEndpoints(browsers []*Visitor) {
	targets := s.site.targets
	byTarget := make([]uses, len(targets))
	for _, v := range browsers {
		s.countUses(v.lines, byTarget)
	}
	byEndpoint := map[endpoint]*uses{}
	for i := range targets {
		if u := &byTarget[i]; targets[i].class == document && *u != (uses{}) {
			endpoints := endpointsOf(&targets[i])
			for n, e := range endpoints {
				if n > 0 && e == endpoints[0] {
					continue
				}
				if byEndpoint[e] == nil {
					byEndpoint[e] = &uses{}
				}
				byEndpoint[e].add(u)
			}
		}
	}
	for i := range targets {
		t := &targets[i]
		if t.class != document || t.path == "/" || !s.hasReferers && hasPageName(t) {
			continue
		}
		// The widest endpoint has most uses, so a rare form of a common call is still known.
		for _, e := range endpointsOf(t) {
			if u := byEndpoint[e]; u != nil && t.class == document {
				t.class = u.class(t.loggedType != "" || hasPageName(t))
			}
		}
	}
}

func (s *Sorting) countUses(lines []line, byTarget []uses) {
	targets := s.site.targets
	var previous, lastDocument *line
	for i := range lines {
		l := &lines[i]
		if l.has(prefetched) {
			continue
		}
		if l.referer >= 0 && l.referer != l.target {
			byTarget[l.referer].referred++
		}
		if t := &targets[l.target]; t.class == document && l.method != head {
			u := &byTarget[l.target]
			u.all++
			switch {
			case s.comesInstantly(l, previous):
				u.instant++
			case s.leadsView(lines[i:], previous):
				u.leading++
			case lastDocument != nil && s.repeats(l, lastDocument), s.callsBack(l):
				u.repeated++
			}
			lastDocument = l
		}
		previous = l
	}
}

// comesInstantly reports whether l follows the previous request too soon for a
// click. A page follows a redirect just as soon.
func (s *Sorting) comesInstantly(l, previous *line) bool {
	if previous == nil || previous.redirects() || l.referer == otherSite || l.referer == noReferer && s.hasReferers {
		return false
	}
	gap := l.at - previous.at
	return gap <= clickGap || gap <= loadGap && strings.Contains(s.site.targets[l.target].path, "?")
}

// leadsView reports whether the first of lines was answered as a page, and either
// opened a visit or was followed at once by objects.
func (s *Sorting) leadsView(lines []line, previous *line) bool {
	l := &lines[0]
	if l.status == http.StatusNoContent || l.redirects() {
		return l.method == post && l.redirects() // as a form is
	}
	if previous == nil || l.at-previous.at > workload.VisitGap || previous.redirects() && l.at-previous.at <= loadGap {
		return l.method == get
	}
	if len(lines) == 1 || lines[1].at-l.at > loadGap {
		return false
	}
	next := &lines[1]
	return s.site.targets[next.target].class.loadsWithPage() && (next.referer == l.target || !s.namesPages)
}

// repeats reports whether l asks for what last asked for, from the same page.
func (s *Sorting) repeats(l, last *line) bool {
	if l.referer != last.referer || l.referer == noReferer && s.hasReferers {
		return false
	}
	if l.target == last.target {
		return true
	}
	// With neither Referers nor objects to go by, /?page=1 and /?page=2 may well be pages.
	name, _, _ := strings.Cut(s.site.targets[l.target].path, "?")
	lastName, _, _ := strings.Cut(s.site.targets[last.target].path, "?")
	return name == lastName && (s.hasReferers || s.hasObjects)
}

// callsBack reports whether l adds a query to the path of its Referer.
func (s *Sorting) callsBack(l *line) bool {
	name, _, hasQuery := strings.Cut(s.site.targets[l.target].path, "?")
	return hasQuery && l.referer >= 0 && s.site.targets[l.referer].path == name
}
