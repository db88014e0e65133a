package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// experiment is a result, with what its sections have in common.
type experiment struct {
	*analyze.Result
	baseline *analyze.Run       // nil if it is missing
	compared []*analyze.Run     // the runs that have a VsBaseline; the oracle only if it is alone
	lead     *analyze.Run       // of those, the one that saved most; else the last run; nil if there is none
	settings *scenario.Scenario // the lead's; nil if its log does not say
	goal     tradeoff.Goal
}

var sections = map[int]func(*experiment) *section{}

// addSection gives the report a section, which build may leave out by
// returning nil. Sections stand in order of place. Call it from init.
func addSection(place int, build func(*experiment) *section) {
	if sections[place] != nil {
		panic(fmt.Sprintf("report: two sections have the place %d", place))
	}
	sections[place] = build
}

func newExperiment(r *analyze.Result) *experiment {
	e := &experiment{Result: r, goal: tradeoff.ResponseTime}
	if len(r.Runs) == 0 {
		return e
	}
	first := r.Runs[0]
	if first.Header.Order == 0 {
		e.baseline = first
	}
	if s := settingsOf(first); s != nil && s.Workload.Pacing == scenario.PagePacing && e.hasPages() {
		e.goal = tradeoff.PageTime
	}
	e.compared = slices.DeleteFunc(slices.Clone(r.Runs), func(run *analyze.Run) bool { return run.VsBaseline == nil })
	if possible := slices.DeleteFunc(slices.Clone(e.compared), readsTheFuture); len(possible) > 0 {
		e.compared = possible
	}
	e.lead = r.Runs[len(r.Runs)-1]
	if best := tradeoff.Best(e.points(e.goal), tradeoff.NoBudget); best >= 0 {
		e.lead = e.compared[best]
	}
	e.settings = settingsOf(e.lead)
	return e
}

// hasPages reports whether page times say more than response times do.
func (e *experiment) hasPages() bool {
	return slices.ContainsFunc(e.Runs, func(r *analyze.Run) bool { return r.PageMs.Count > 0 && r.PageMs != r.ResponseMs })
}

func (e *experiment) hasProxies() bool {
	return slices.ContainsFunc(e.Runs, func(r *analyze.Run) bool { return len(r.Proxies) > 0 })
}

// readsTheFuture reports a run of the oracle, which is a bound and no contender.
func readsTheFuture(run *analyze.Run) bool {
	if s := settingsOf(run); s != nil {
		for _, p := range s.Predictors() {
			if p.Name == "oracle" {
				return true
			}
		}
	}
	return false
}

func settingsOf(run *analyze.Run) *scenario.Scenario {
	if run.Header.Scenario == "" {
		return nil
	}
	plan, err := scenario.Parse(run.Name, []byte(run.Header.Scenario), nil)
	if err != nil {
		return nil // from a later build: the report does without
	}
	return plan.Scenario
}

// points places the compared runs.
func (e *experiment) points(goal tradeoff.Goal) []tradeoff.Point {
	points := make([]tradeoff.Point, len(e.compared))
	for i, run := range e.compared {
		points[i] = goal.Point(run.VsBaseline)
	}
	return points
}

// drawn yields the runs that a plot has inks for: the baseline, the lead and
// the first of the rest.
func (e *experiment) drawn(yield func(chart.Ink, *analyze.Run) bool) {
	ink, leadAhead := chart.Ink(0), e.lead != e.baseline
	for _, run := range e.Runs {
		if run == e.lead {
			leadAhead = false
		}
		if run != e.baseline {
			if ink == chart.Inks || ink == chart.Inks-1 && leadAhead {
				continue
			}
			ink++
		}
		if !yield(ink, run) {
			return
		}
	}
}

func (e *experiment) page() *page {
	p := &page{
		Title: cmp.Or(e.Title, "report"), Subject: e.subject(), Tiles: e.tiles(),
		Problems: e.Problems, Warnings: e.Warnings,
	}
	p.Answer, p.Detail = e.answer()
	if e.lead == nil {
		return p
	}
	if e.isCrowd() {
		p.Sections = []*section{comparisonSection(e), crowdSection(e), repeatSection(e)}
		return p
	}
	if e.isAssembly() {
		p.Sections = []*section{fragmentSection(e), comparisonSection(e), distributionsSection(e), repeatSection(e)}
		p.Sections = slices.DeleteFunc(p.Sections, func(s *section) bool { return s == nil })
		return p
	}
	for _, place := range slices.Sorted(maps.Keys(sections)) {
		if s := sections[place](e); s != nil {
			p.Sections = append(p.Sections, s)
		}
	}
	return p
}

// subject says what was replayed, and how.
func (e *experiment) subject() string {
	if e.lead == nil {
		return ""
	}
	first := e.Runs[0]
	text := counted(first.Requests, "request") + " from " + counted(first.Clients, "client")
	if e.Audience != nil {
		text = e.audienceSubject()
	}
	if e.Emulated != nil {
		text += ", in real Chromium"
	}
	text += ", on the " + e.Clock + " clock"
	if e.Speed != 0 && e.Speed != 1 {
		text += fmt.Sprintf(" at speed %g", e.Speed)
	}
	text += ", with " + e.Timing + " times"
	if s := e.settings; s != nil {
		var names []string
		for _, p := range s.Predictors() {
			names = append(names, p.Name)
		}
		if len(s.Clients.Classes) == 0 {
			text += ". Clients' link: " + s.Clients.Link.String()
		}
		if network := s.DescribeNetwork(false); network != "" {
			text += ". " + network
		}
		if len(names) > 0 && len(e.Runs) == 2 {
			text += ". Predictor: " + strings.Join(slices.Compact(names), ", ")
		}
	}
	return text + "."
}
