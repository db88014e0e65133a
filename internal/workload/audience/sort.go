package audience

import (
	"cmp"
	"slices"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/useragent"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Visitor is an address with a User-Agent, or the address alone if the log has none.
type Visitor struct {
	Address   string               `json:"address"`
	Agent     string               `json:"user_agent"`
	Kind      scenario.VisitorKind `json:"kind"`
	Reason    string               `json:"reason"` // completes "This visitor ..."
	Requests  int                  `json:"requests"`
	PageViews int                  `json:"page_views"` // 0 unless it is a person

	agent *agent
	lines []line
}

// opensPage reports whether v is a person who began a page view. Only those are replayed.
func (v *Visitor) opensPage() bool {
	return v.Kind == scenario.Person && slices.ContainsFunc(v.lines, func(l line) bool { return l.traits&(workload.Landing|workload.Onward) != 0 })
}

// Sorting is a log whose visitors have their kinds, and whose people have their page views.
type Sorting struct {
	Visitors []Visitor // in order of their first request
	Account  *event.Audience
	Notes    []string
	Warnings []string

	*Census
	// What the log has to go by.
	hasAgents, hasReferers bool
	namesPages             bool // its Referers name pages, which a Referrer-Policy can cut to the site's root
	hasObjects             bool // pages' objects are in it, and not all served from elsewhere
	bare                   bool // it has nothing to tell people from programs by

	replayedBytes, backgroundBytes unit.Bytes
}

// Sort ends the census of the log that account is of.
func (c *Census) Sort(account *trace.Account) (*Sorting, error) {
	if err := cmp.Or(c.err, c.filter.Err()); err != nil {
		return nil, err
	}
	// Robots that send neither field can be most of a log, so a small share of lines shows that it has one.
	s := &Sorting{Visitors: c.deal(), Census: c, hasAgents: 20*c.withAgent > c.answered}
	for i := range c.site.targets {
		c.site.targets[i].class = classOf(&c.site.targets[i])
	}
	fromSite, fromInnerPages := c.site.resolveReferers(s.Visitors)
	s.hasReferers, s.namesPages = 200*fromSite > c.answered, 200*fromInnerPages > c.answered
	s.overrule(c.spec.Overrule)
	telling := func(t target) bool { return t.class != document && t.class != download }
	s.bare = !s.hasAgents && !s.hasReferers && !slices.ContainsFunc(c.site.targets, telling) || IsGenerated(account)
	if s.bare {
		s.takeAllAsPeople()
	} else {
		s.sortVisitors()
	}
	s.applyLimit()
	s.count(account)
	s.explain(account)
	return s, nil
}

// sortVisitors gives a kind to each visitor that has none yet, and places people's lines.
func (s *Sorting) sortVisitors() {
	var candidates, browsers []*Visitor
	for i := range s.Visitors {
		v := &s.Visitors[i]
		if v.Kind == "" && v.agent.declared != "" {
			v.Kind, v.Reason = v.agent.declared, "says so in its User-Agent"
		}
		if v.Kind == "" || v.Kind == scenario.Person {
			candidates = append(candidates, v)
			if slices.ContainsFunc(v.lines, s.isObject) {
				browsers = append(browsers, v)
			}
		}
	}
	if s.hasObjects = s.objectsAreLogged(candidates, browsers); !s.hasObjects {
		browsers = candidates
	}
	s.findEndpoints(browsers)
	s.findViews(candidates)

	w := watcher{Sorting: s, viewedBy: make([]int32, len(s.site.targets)), steps: map[step]bool{}}
	if !s.hasReferers {
		for _, v := range browsers {
			w.learnSteps(v.lines)
		}
	}
	idleAgents := idleAgentsByAddress(candidates)
	var list useragent.List
	for _, v := range candidates {
		if v.Kind != "" {
			continue
		}
		h := w.habitsOf(v.lines)
		found := s.judge(v, &h, idleAgents[v.Address])
		if found.kind == scenario.Person && v.Agent != "" && list.Has(v.Agent) {
			found = verdict{scenario.Crawler, "has a User-Agent on the Crawler-Detect list"}
		}
		v.Kind, v.Reason = found.kind, found.reason
	}
}

// idleAgentsByAddress counts the visitors at each address where none loaded an object of a page.
func idleAgentsByAddress(visitors []*Visitor) map[string]int {
	counts := map[string]int{}
	var loaders []*Visitor
	for _, v := range visitors {
		if slices.ContainsFunc(v.lines, func(l line) bool { return l.isObjectOfPage() }) {
			loaders = append(loaders, v)
		} else {
			counts[v.Address]++
		}
	}
	for _, v := range loaders {
		delete(counts, v.Address)
	}
	return counts
}

// isObject reports whether l fetched an object, for a page of the site if the log has Referers.
func (s *Sorting) isObject(l line) bool {
	if s.hasReferers && (l.referer < 0 && l.referer != ownSite || l.referer == l.target) {
		return false
	}
	return s.site.targets[l.target].class.loadsWithPage() && l.succeeded()
}

// objectsAreLogged reports whether browsers fetch their objects from this server.
// Where a CDN serves them, their absence says nothing of a visitor. Programs may
// be most of those who read pages, so a small share of browsers is enough.
func (s *Sorting) objectsAreLogged(candidates, browsers []*Visitor) bool {
	readsPage := func(l line) bool {
		return s.site.targets[l.target].class == document && l.method == get && l.succeeded()
	}
	posts := func(l line) bool { return l.method == post }
	readers := 0
	for _, v := range candidates {
		if slices.ContainsFunc(v.lines, readsPage) && !slices.ContainsFunc(v.lines, posts) { // a login flood would swamp the count
			readers++
		}
	}
	return len(browsers) > 0 && 20*len(browsers) >= readers
}

// takeAllAsPeople is for a log that has no programs in it, or no way to show them.
func (s *Sorting) takeAllAsPeople() {
	for i := range s.Visitors {
		v := &s.Visitors[i]
		if v.Kind == "" {
			v.Kind, v.Reason = scenario.Person, "is in a log with nothing to tell people from programs by"
		}
		s.placeByType(v.lines)
	}
}

// applyLimit drops every line after the last that workload.limit lets through.
func (s *Sorting) applyLimit() {
	if s.spec.Limit == 0 {
		return
	}
	kept, taken := make([]int, len(s.Visitors)), 0
	opensPage := make([]bool, len(s.Visitors))
	for i := range s.Visitors {
		opensPage[i] = s.Visitors[i].opensPage()
	}
	for n, i := range s.order {
		if taken == s.spec.Limit {
			s.order = s.order[:n]
			break
		}
		if v := &s.Visitors[i]; opensPage[i] && v.lines[kept[i]].replayed() {
			taken++
		}
		kept[i]++
	}
	for i, n := range kept {
		v := &s.Visitors[i]
		v.lines, v.Requests = v.lines[:n], n
	}
	if first := slices.Index(kept, 0); first >= 0 { // those who came later still are all after it
		s.Visitors = s.Visitors[:first]
	}
}

// IsGenerated reports whether a log was written by prefetchlab generate.
func IsGenerated(log *trace.Account) bool {
	return slices.ContainsFunc(log.Skipped, func(k trace.Skipped) bool { return k.Reason == string(logformat.Generated) })
}
