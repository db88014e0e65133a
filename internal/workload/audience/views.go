package audience

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// A page view is a navigation to a document, with the redirects before it and the
// objects that load with it. Every other request is background: it is replayed,
// and so uses the link, but no page waits for it.

const (
	// redirectGap is how soon a browser follows a redirect.
	redirectGap = 5 * time.Second
	// slowGap is how late an object that usually loads with a page can be, on a slow link.
	slowGap = 10 * time.Second
	// longestLoad ends a page that never stops asking, such as a slide show.
	longestLoad = time.Minute
	// maxRedirects is as many as browsers follow.
	maxRedirects = 20
	never        = -1000 * time.Hour
)

// viewer groups one visitor's requests after another's into page views.
type viewer struct {
	*Sorting
	loadedIn []int32 // by target: the view that last loaded it
	view     int32   // views are numbered from 1, across visitors

	lines      []line
	page, last *line         // the documents of the current view, if it may still be loading, and of the one before
	shown      targetID      // the page in the window
	loadedAt   time.Duration // the current view's latest request
	activeAt   time.Duration // the visitor's latest navigation
	reloads    reloads
	posted     bool          // a POST has succeeded since the last view began
	submitted  time.Duration // when a form's POST was last answered with a redirect
}

// place sets the embedded and traits of each of a visitor's lines.
func (w *viewer) place(lines []line) {
	w.lines, w.page, w.last, w.shown, w.activeAt, w.submitted = lines, nil, nil, noReferer, never, never
	for i := range lines {
		lines[i].embedded, lines[i].traits = false, workload.Background
	}
	for i := 0; i < len(lines); i++ {
		l := &lines[i]
		w.posted = i > 0 && w.posted || l.method == post && l.status < http.StatusBadRequest && !hint.TakesReports(w.site.targets[l.target].path)
		switch class := w.site.targets[l.target].class; {
		case l.method == post && class == document:
			w.submit(l)
		case l.method != get || !l.replayed():
		case class == document:
			i = w.navigate(i)
		case class.loadsWithPage() && w.belongs(l):
			l.embedded, l.traits = true, 0
			w.loadedIn[l.target], w.loadedAt = w.view, l.at
		}
	}
}

// submit moves the visit on by a form's POST, which is not replayed.
func (w *viewer) submit(l *line) {
	if w.page != nil && l.at-w.loadedAt <= clickGap || l.status == http.StatusNoContent {
		return // a script of the loading page sent it
	}
	w.page, w.shown, w.activeAt = nil, noReferer, l.at
	if l.redirects() {
		w.submitted = l.at
	}
}

// navigate begins a view at lines[i] if that leads to a page, and gives the index of its document.
func (w *viewer) navigate(i int) int {
	chain := append(make([]int, 0, 4), i)
	for w.lines[chain[len(chain)-1]].redirects() {
		next := w.follow(chain[len(chain)-1])
		if next < 0 || len(chain) > maxRedirects {
			return i
		}
		chain = append(chain, next)
	}
	end := chain[len(chain)-1]
	first, page := &w.lines[i], &w.lines[end]
	if !w.isShown(first, end) || w.reloads.byTimer(page.target == w.shown, first.at) {
		return i
	}
	afterForm := first.at-w.submitted <= redirectGap
	switch {
	case first.at-w.activeAt > workload.VisitGap, first.referer == otherSite && !afterForm:
		first.traits = workload.Landing | workload.Unforeseen
	case afterForm, page.target == w.shown, page.has(tagged):
		// The form may have changed the page, a reload passes the cache, and a cache knows a URL with its tags.
		first.traits = workload.Onward | workload.Unforeseen
	default:
		first.traits = workload.Onward
	}
	if w.posted {
		first.traits, w.posted = first.traits|workload.Posted, false
	}
	for hop, n := range chain[1:] {
		w.site.targets[w.lines[chain[hop]].target].leadsOn = true
		w.lines[n].embedded, w.lines[n].traits = true, workload.Redirected
	}
	w.view++
	w.page, w.last, w.shown, w.loadedAt, w.activeAt, w.submitted = page, w.page, page.target, page.at, page.at, never
	return end
}

// reloads follows a run of views of one page.
type reloads struct {
	count, steady int // in the run; and of the latest, those that kept the interval before them
	at, interval  time.Duration
}

// byTimer takes the next view, and reports whether it is a timer's poll. A person
// reloads at odd intervals, and soon stops.
func (r *reloads) byTimer(samePage bool, at time.Duration) bool {
	const mostSteady, most = 1, 20
	interval := at - r.at
	switch {
	case !samePage || interval > workload.VisitGap:
		*r = reloads{at: at}
		return false
	case r.count > 0 && (interval-r.interval).Abs() <= max(interval/10, clickGap):
		r.steady++
	default:
		r.steady = 0
	}
	r.count, r.at, r.interval = r.count+1, at, interval
	return r.steady > mostSteady || r.count > most
}

// follow gives the index of the request that the redirect at i led to, or -1 if
// it led off the site or to a file. A browser keeps its Referer through redirects.
func (w *viewer) follow(i int) int {
	const reach = 50 // requests of other tabs that may come between
	from := &w.lines[i]
	for n := i + 1; n < min(len(w.lines), i+reach) && w.lines[n].at-from.at <= redirectGap; n++ {
		l := &w.lines[n]
		if l.method == get && l.replayed() && w.site.targets[l.target].class == document {
			if l.referer == from.referer || l.referer == noReferer || l.referer == from.target {
				return n
			}
			break
		}
	}
	return -1
}

// isShown reports whether the document at lines[i], which first asked for, was shown in the window.
func (w *viewer) isShown(first *line, i int) bool {
	l := &w.lines[i]
	if !l.succeeded() && l.status < http.StatusBadRequest {
		return false
	}
	if rest := w.lines[i+1:]; first == l && len(rest) > 0 && supersedes(&rest[0], l) {
		return false
	}
	if w.page == nil || first.at-w.loadedAt > clickGap {
		return true
	}
	// It came while the last page was loading: a quick click, or else that page's doing.
	if l.target == w.page.target && first.at-w.page.at <= clickGap || !l.succeeded() {
		return false
	}
	if !w.hasReferers || first.referer != w.page.target || first.at-w.page.at > loadGap {
		return true
	}
	const reach = 200
	for _, later := range w.lines[i+1 : min(len(w.lines), i+reach)] {
		if later.referer == l.target {
			return true
		}
	}
	return first.at-w.page.at >= clickGap && !w.site.targets[l.target].embeds
}

// supersedes reports whether next is the second half of a double click on l's link.
func supersedes(next, l *line) bool {
	return next.target == l.target && next.referer == l.referer && next.method == get && next.replayed() && next.succeeded() && next.at-l.at <= clickGap
}

// belongs reports whether an object loads with the current page.
func (w *viewer) belongs(l *line) bool {
	t, gap := &w.site.targets[l.target], loadGap
	if t.inline {
		gap = slowGap
	}
	if w.page == nil || l.at-w.loadedAt > gap || l.at-w.page.at > longestLoad || w.loadedIn[l.target] == w.view {
		return false
	}
	if l.referer < 0 {
		return l.referer != otherSite || t.inline // a site can have more names than ownHosts finds
	}
	// A style names its images, and a Referrer-Policy may leave only the site's root.
	from := &w.site.targets[l.referer]
	if l.referer == w.page.target || from.class != document || from.path == "/" {
		return true
	}
	return w.last != nil && l.referer == w.last.target && l.at-w.last.at <= slowGap // two tabs load at once
}

// findViews places the lines of these visitors. A first pass allows only short
// gaps, and so learns which objects load with pages and which wait for a scroll
// or a click. The second lets those of the first sort be late.
func (s *Sorting) findViews(visitors []*Visitor) {
	targets := s.site.targets
	w := viewer{Sorting: s, loadedIn: make([]int32, len(targets))}
	// On modems most objects are late, so one prompt request outweighs three late ones.
	const promptWeight = 3
	lead := make([]int, len(targets))
	for _, v := range visitors {
		w.place(v.lines)
		page, pageAt := noReferer, never
		for i := range v.lines {
			switch l := &v.lines[i]; {
			case l.isView():
				page, pageAt = l.target, l.at
				if l.referer == otherSite {
					targets[page].arrivals++
				}
			case l.isObjectOfPage():
				lead[l.target] += promptWeight
				targets[page].embeds = true
			case l.at-pageAt <= longestLoad:
				lead[l.target]--
			}
		}
	}
	for i := range targets {
		targets[i].inline = lead[i] > 0 || targets[i].class == resource && lead[i] == 0
	}
	for _, v := range visitors {
		w.place(v.lines)
	}
}

// isView reports whether l is the document of a page view.
func (l *line) isView() bool {
	return l.traits&(workload.Landing|workload.Onward|workload.Redirected) != 0 && !l.redirects()
}

// placeByType gives each object to the page before it, and makes every other GET a page.
func (s *Sorting) placeByType(lines []line) {
	activeAt := never
	for i := range lines {
		switch l := &lines[i]; {
		case l.method != get || !l.replayed() || l.redirects():
			l.traits = workload.Background
		case activeAt != never && s.site.targets[l.target].class.loadsWithPage():
			l.embedded = true
		case l.at-activeAt > workload.VisitGap:
			l.traits, activeAt = workload.Landing|workload.Unforeseen, l.at
		default:
			l.traits, activeAt = workload.Onward, l.at
		}
	}
}

func (l *line) isObjectOfPage() bool { return l.embedded && l.traits&workload.Redirected == 0 }
