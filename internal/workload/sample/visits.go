// Package sample turns a workload into visits that a real browser can make.
//
// A log shows what browsers with all kinds of caches asked of a changing site. A
// real browser starts with an empty cache, and asks for whatever a page names. So
// a sample has a site of its own, which stands still: each page has one size and
// one list of parts. A visit is a landing and the clicks that follow it. The
// emulated browser is given the same site and the same visits.
package sample

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

const (
	// Visits are drawn from the last so many, or from the later half if that is
	// fewer. What comes before them warms the predictor.
	poolSize = 300
	// minThink leaves a real browser time to report on one page before it leaves for the next.
	minThink = 500 * time.Millisecond
	// maxBack is how far a visitor goes back. Chromium keeps six pages alive for that.
	maxBack = 5
	// freshMark ends a visitor's name, so that no server takes them for the client that it has met.
	freshMark = workload.BrowserMark + "fresh"
)

// Limits shorten the visits.
type Limits struct {
	Pages int
	Think time.Duration
}

// Visit is what one visitor does.
type Visit struct {
	Visitor string
	Agent   scenario.Agent // the logged User-Agent, which may choose the visitor's class
	Views   []View

	at time.Duration // in the log
}

// View is one page of a visit.
type View struct {
	Page  workload.ObjectID
	From  workload.ObjectID // the page whose link is clicked, or NoObject for the landing
	Back  int               // how many pages the visitor first goes back, to reach From
	Think time.Duration     // since the last page had loaded
	Seq   int               // of its document; those of its parts follow in order

	logged []workload.Request // its document, and then what loaded with it
}

// Draw returns the candidates for a sample in a random order, at most one for
// each visitor, and the history: all the page views that began before any of them.
func Draw(w *workload.Workload, seed uint64, limits Limits) (candidates []Visit, history *workload.Workload, err error) {
	var all []Visit
	for i := range w.Clients {
		all = append(all, visitsOf(w, &w.Clients[i], limits)...)
	}
	if len(all) == 0 {
		return nil, nil, errors.New("the workload has no visit to an HTML page, so a real browser has nothing to open")
	}
	slices.SortStableFunc(all, func(a, b Visit) int { return cmp.Compare(a.at, b.at) })
	pool := all[max(len(all)/2, len(all)-poolSize):]
	history = before(w, pool[0].at)

	random.Key(seed).With("real visits").Rand().Shuffle(len(pool), func(i, j int) { pool[i], pool[j] = pool[j], pool[i] })
	drawn := map[string]bool{}
	for _, v := range pool {
		if !drawn[v.Visitor] {
			drawn[v.Visitor], candidates = true, append(candidates, v)
		}
	}
	return candidates, history, nil
}

// visitsOf divides a client's views into visits. It leaves out reloads and views
// of what is no page, such as a download, and goes straight to where a redirect led.
func visitsOf(w *workload.Workload, c *workload.Client, limits Limits) (visits []Visit) {
	var open []workload.ObjectID // the tab's history, with the page that is shown last
	var lastAt time.Duration
	for first, logged := range viewsOf(c.Requests) {
		if first.Is(workload.Landing) || first.At-lastAt > workload.VisitGap {
			open = nil
		}
		view := View{Page: logged[0].Object, From: workload.NoObject, logged: logged}
		think := first.At - lastAt
		lastAt = logged[len(logged)-1].At
		if !isPage(&w.Objects[view.Page]) || logged[0].Mode == workload.Head {
			continue
		}
		if len(open) == 0 {
			visits = append(visits, Visit{Visitor: c.Name + freshMark, Agent: c.Agent, at: first.At})
		} else {
			view.Back = stepsBack(open, first.Referer)
			view.From, view.Think = open[len(open)-1-view.Back], min(max(think, minThink), limits.Think)
		}
		v := &visits[len(visits)-1]
		reload := len(open) > 0 && (view.Page == open[len(open)-1] || view.Page == view.From)
		if !reload && len(v.Views) < limits.Pages {
			v.Views, open = append(v.Views, view), append(open[:len(open)-view.Back], view.Page)
		}
	}
	return visits
}

// viewsOf yields each view's first request, and its final document followed by its embedded requests.
func viewsOf(requests []workload.Request) func(yield func(first workload.Request, logged []workload.Request) bool) {
	return func(yield func(workload.Request, []workload.Request) bool) {
		for i := 0; i < len(requests); {
			first, logged := requests[i], requests[i:i+1:i+1]
			for i++; i < len(requests) && !requests[i].BeginsPage(); i++ {
				if r := requests[i]; r.Is(workload.Redirected) {
					logged = []workload.Request{r}
				} else if r.Embedded {
					logged = append(logged, r)
				}
			}
			if first.BeginsPage() && !yield(first, logged) {
				return
			}
		}
	}
}

// stepsBack is how far back in the tab's history the referer is, or 0 if it is not within reach.
func stepsBack(open []workload.ObjectID, referer workload.ObjectID) int {
	for steps := range min(len(open), maxBack+1) {
		if open[len(open)-1-steps] == referer {
			return steps
		}
	}
	return 0
}

func isPage(o *workload.Object) bool {
	return o.Status == http.StatusOK && hint.IsPage(o.ContentType) && keepsSpelling(o.Path)
}

// before is w without the page views that begin at cut or later.
func before(w *workload.Workload, cut time.Duration) *workload.Workload {
	history := *w
	history.Clients, history.Requests, history.Span = nil, 0, cut
	for _, c := range w.Clients {
		if end := slices.IndexFunc(c.Requests, func(r workload.Request) bool { return r.At >= cut && !r.Embedded }); end >= 0 {
			c.Requests = c.Requests[:end]
		}
		if len(c.Requests) > 0 {
			history.Clients = append(history.Clients, c)
			history.Requests += len(c.Requests)
		}
	}
	return &history
}
