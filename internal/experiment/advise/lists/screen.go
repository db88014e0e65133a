package lists

// A fixed list goes to every visitor, and nothing watches what it does. So each URL
// must pass the surrogate's own guard, which is shown the log as if it were traffic,
// and three rules of its own: it is Plain, its answer seldom depends on who asks, and it
// is not where a form is sent. Such a page mostly opens a session, which a log does not show.

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
)

const (
	// maxSize is the largest object that is hinted. It is the surrogate's default.
	maxSize = 2_000_000
	// mostRefused is the share of a URL's answers that may have been redirects or refusals.
	mostRefused = 0.05
)

var refusals = []int{http.StatusUnauthorized, http.StatusForbidden, http.StatusTooManyRequests, http.StatusServiceUnavailable}

// Withheld is a URL that was worth a hint, and why it gets none.
type Withheld struct{ URL, Reason string }

type screen struct {
	w                *workload.Workload
	site             *content.Site
	guard            *hint.Guard
	answers, refused map[string]int // by logged path
	withheld         map[string]string
}

func newScreen(w *workload.Workload, site *content.Site, deny []*regexp.Regexp) *screen {
	s := &screen{
		w: w, site: site, answers: map[string]int{}, refused: map[string]int{}, withheld: map[string]string{},
		guard: hint.NewGuard(hint.Rules{MaxHints: 1, MinClients: MinPeople, RealSite: true, MaxSize: maxSize, Deny: deny}),
	}
	type asking struct {
		*workload.Request
		address string
	}
	inOrder := make([]asking, w.Requests)
	for _, c := range w.Clients {
		address, _, _ := strings.Cut(c.Name, workload.BrowserMark) // one person's several browsers do not make a URL public
		for i := range c.Requests {
			inOrder[c.Requests[i].Seq] = asking{&c.Requests[i], address}
		}
	}
	for _, r := range inOrder {
		s.observe(r.Request, r.address)
	}
	return s
}

func (s *screen) observe(r *workload.Request, address string) {
	path, reply := s.w.Objects[r.Object].LoggedPath(), s.site.Answer(r.Object, r.At)
	s.answers[path]++
	if reply.Status/100 == 3 || slices.Contains(refusals, reply.Status) {
		s.refused[path]++
		return
	}
	a := predictor.Access{Client: address, URL: path, Status: reply.Status, Size: int64(reply.Size), ContentType: reply.ContentType}
	s.guard.ObserveAnswer(&a, &hint.Answer{Public: reply.Storable && !reply.Private, Reusable: reply.Storable, Fresh: reply.MaxAge > 0})
}

// judge gives the guard's reason to withhold a hint for path.
func (s *screen) judge(path string) (why hint.Reason) {
	to := hint.Recipient{Room: hint.DefaultMaxBytes, Withheld: func(_ string, r hint.Reason) { why = r }}
	s.guard.SelectFor(&to, nil, &predictor.Access{}, []predictor.Hint{{URL: path}})
	return why
}

// mayName reports whether a page may have a list of its own.
func (s *screen) mayName(page workload.ObjectID) bool {
	o := &s.w.Objects[page]
	return o.Status == http.StatusOK && Plain(o.Path) && s.judge(o.Path) == hint.Allowed
}

// mayHint reports whether an object may be hinted, and remembers why not.
func (s *screen) mayHint(id workload.ObjectID) bool {
	o := &s.w.Objects[id]
	why := s.judge(o.Path)
	if o.Status != http.StatusOK || why == hint.FewClients { // which may be a secret, and so is not shown either
		return false
	}
	reason := reasons[why]
	switch {
	case why != hint.Allowed:
		reason = cmp.Or(reason, why.Cause())
	case !Plain(o.Path):
		reason = reasons[hint.Malformed]
	case float64(s.refused[o.Path]) > mostRefused*float64(s.answers[o.Path]):
		reason = "it redirects or refuses some visitors"
	case slices.Contains(s.w.Forms, o.Path):
		reason = "most requests for it send a form, as to a sign-in page"
	default:
		return true
	}
	s.withheld[o.Path] = reason
	return false
}

// reasons puts the guard's findings in the terms of a log.
var reasons = map[hint.Reason]string{
	hint.Malformed: "it cannot safely stand in a server's configuration",
	hint.Denied:    "it looks like an action, or is denied",
	hint.NotPublic: "it is private, or has gone",
	hint.Beacon:    "it is small enough to be a beacon, which would count a hint as a visit",
	hint.Download:  "it is larger than 2 MB",
	hint.Retyped:   "it is named like a file, but answers with a page",
}

// Withheld lists the URLs that the tables made so far would have had, but for a rule.
func (l *Log) Withheld() (list []Withheld) {
	for _, url := range slices.Sorted(maps.Keys(l.screen.withheld)) {
		list = append(list, Withheld{url, l.screen.withheld[url]})
	}
	return list
}
