package audience

import (
	"cmp"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
)

const (
	// listed is how many logs, pages and steps an account names.
	listed = 10
	// longestURL is how many bytes of a URL it gives.
	longestURL = 300
	// fewestPeople is the least number of people from whom a result can say anything of a site.
	fewestPeople = 10
)

// kindNames are the keys under which the kinds are counted.
var kindNames = map[scenario.VisitorKind]string{
	scenario.Person: "people", scenario.Crawler: "crawlers", scenario.Monitor: "monitors", scenario.FeedReader: "feed_readers",
	scenario.Scanner: "scanners", scenario.Machinery: "machinery", scenario.Program: "programs",
}

// count works out s.Account, and each person's page views.
func (s *Sorting) count(log *trace.Account) {
	a := &event.Audience{Lines: log.Lines, Requests: len(s.order), Sorted: !s.bare, Logs: []string{}}
	s.Account = a
	for _, file := range log.Files[:min(len(log.Files), listed)] {
		a.Logs = append(a.Logs, filepath.Base(file))
	}
	kinds := scenario.VisitorKinds()
	for _, kind := range kinds {
		a.Kinds = append(a.Kinds, event.VisitorKind{Kind: kindNames[kind]})
	}
	views, steps := map[step]int{}, map[step]int{}
	for i := range s.Visitors {
		v := &s.Visitors[i]
		kind := &a.Kinds[slices.Index(kinds, v.Kind)]
		kind.Visitors, kind.Requests = kind.Visitors+1, kind.Requests+v.Requests
		if v.Kind == scenario.Person {
			s.countPerson(v, views, steps)
		}
	}
	a.TooFew = a.People < fewestPeople && !s.bare
	hosts := map[string]bool{}
	for page := range views {
		hosts[s.site.targets[page.to].host] = true
	}
	manyHosts := len(hosts) > 1
	a.TopPages, a.NextSteps = s.commonest(views, manyHosts), s.commonest(steps, manyHosts)
}

func (s *Sorting) countPerson(v *Visitor, views, steps map[step]int) {
	a, before := s.Account, noReferer
	if !v.opensPage() {
		a.WithoutPage += v.Requests
		return
	}
	for i := range v.lines {
		l := &v.lines[i]
		switch {
		case l.has(prefetched):
			a.Prefetches++
			if l.status == http.StatusServiceUnavailable || l.status == http.StatusTooManyRequests {
				a.RefusedPrefetches++
			}
		case l.method == post:
			a.Posts++
		case !l.replayed():
			a.NotReplayed++
		case l.traits == workload.Background:
			a.Background++
			s.backgroundBytes, s.replayedBytes = s.backgroundBytes+l.size, s.replayedBytes+l.size
		default:
			a.PageRequests++
			s.replayedBytes += l.size
		}
		if l.traits&(workload.Landing|workload.Onward) != 0 {
			v.PageViews++
		}
		if l.traits&workload.Landing != 0 {
			a.Landings, before = a.Landings+1, noReferer
		}
		if !l.isView() {
			continue
		}
		views[step{noReferer, l.target}]++
		// The Referer corrects for tabs and the back button, unless a policy has cut it to the root.
		if before >= 0 && l.referer >= 0 && s.site.targets[l.referer].class == document && s.site.targets[l.referer].path != "/" {
			before = l.referer
		}
		if before >= 0 && before != l.target {
			steps[step{before, l.target}]++
		}
		before = l.target
	}
	a.PageViews += v.PageViews
	a.People += min(v.PageViews, 1)
}

func (s *Sorting) commonest(counts map[step]int, manyHosts bool) []event.PageCount {
	name := func(id targetID) string {
		if id < 0 {
			return ""
		}
		url := s.site.name(id, manyHosts)
		if len(url) > longestURL {
			return strings.Clone(url[:longestURL]) + "..."
		}
		return url
	}
	ranked := slices.SortedFunc(maps.Keys(counts), func(a, b step) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a.to, b.to), cmp.Compare(a.from, b.from))
	})
	top := []event.PageCount{}
	for _, st := range ranked[:min(len(ranked), listed)] {
		top = append(top, event.PageCount{From: name(st.from), URL: name(st.to), Views: counts[st]})
	}
	return top
}
