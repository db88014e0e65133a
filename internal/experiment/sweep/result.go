package sweep

import (
	"fmt"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Result is sweep.json. docs/running.md defines each field.
type Result struct {
	Version  int    `json:"version"`
	Timing   string `json:"timing"` // always modelled, as on the virtual clock
	Title    string `json:"title,omitempty"`
	Build    string `json:"build"`
	Digest   string `json:"digest"`
	Scenario string `json:"scenario"`

	Trusted  bool     `json:"trusted"`
	Partial  bool     `json:"partial"`
	Problems []string `json:"problems"`
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes"`

	Keys     []string      `json:"keys"`
	Seeds    int           `json:"seeds"`
	Goal     tradeoff.Goal `json:"goal"`
	Budget   float64       `json:"budget"`
	Baseline string        `json:"baseline"` // what it is, in words
	Methods  []string      `json:"methods"`  // of the intervals, in words
	Groups   []*Group      `json:"groups"`
	Settings []*Setting    `json:"settings"`

	Compared bool `json:"-"` // settings come from several runs under compare
}

// Group is the settings that share a baseline, and so can be ranked.
type Group struct {
	Name     string              `json:"name"`
	Bound    *analyze.Comparison `json:"bound,omitempty"`
	Settings []*Setting          `json:"-"`
}

// Setting is one point of the grid.
type Setting struct {
	Name       string              `json:"name"`
	Values     []string            `json:"values"` // by key
	Run        string              `json:"run"`
	Group      int                 `json:"group"` // an index into Groups
	Trusted    bool                `json:"trusted"`
	Frontier   bool                `json:"frontier"`
	Best       bool                `json:"best"`        // of its group, within the budget
	VsBaseline *analyze.Comparison `json:"vs_baseline"` // over all seeds; nil unless each gave one
	Interval   Method              `json:"interval,omitempty"`
	Trials     []Trial             `json:"trials"`
}

// Trial is one setting with one seed. It has an Error, or else both runs.
type Trial struct {
	Seed     uint64       `json:"seed"`
	Error    string       `json:"error,omitempty"`
	Run      *analyze.Run `json:"run,omitempty"`
	Baseline *analyze.Run `json:"baseline,omitempty"`
}

func (j *journal) result() *Result {
	r := &Result{
		Version: Version, Timing: scenario.Modelled.String(), Title: j.Title, Build: j.Build, Digest: j.Digest, Scenario: j.Scenario,
		Problems: []string{}, Warnings: append([]string{}, j.Warnings...), Notes: []string{}, Methods: []string{},
		Keys: j.Keys, Seeds: j.Seeds, Goal: j.Goal, Budget: j.Budget, Compared: j.compared(),
		Baseline: "Each setting is compared with itself, on the same seed, with prediction and prefetching off.",
	}
	if j.Untreated {
		r.Baseline = "No setting has a predictor, so each is compared with the scenario as written, on the same workload and seed."
	}
	if missing := j.trials() - len(j.entries); missing > 0 {
		r.Partial = true
		r.Problems = append(r.Problems, fmt.Sprintf("%d of the %d trials have not been run: repeat the sweep's command to resume it.", missing, j.trials()))
	}
	for i, name := range j.names() {
		label := j.Settings[i]
		for label.Group >= len(r.Groups) {
			r.Groups = append(r.Groups, &Group{Name: j.groupName(len(r.Groups))})
		}
		s, group := r.setting(j, i, name), r.Groups[label.Group]
		if label.Oracle {
			group.Bound = s.VsBaseline
		} else {
			r.Settings, group.Settings = append(r.Settings, s), append(group.Settings, s)
		}
	}
	for _, group := range r.Groups {
		r.rank(group)
	}
	r.Methods = describeMethods(r.Settings)
	r.Trusted = len(r.Problems) == 0
	r.Problems, r.Warnings, r.Notes = abridge(r.Problems), abridge(r.Warnings), abridge(r.Notes)
	return r
}

func (r *Result) setting(j *journal, i int, name string) *Setting {
	label := j.Settings[i]
	s := &Setting{Name: name, Values: label.Values, Run: label.Run, Group: label.Group, Trusted: true, Trials: []Trial{}}
	var comparisons []*analyze.Comparison
	for seed := range j.Seeds {
		e := j.entries[seed*len(j.Settings)+i]
		if e == nil {
			continue
		}
		s.Trials, s.Trusted = append(s.Trials, e.Trial), s.Trusted && len(e.Problems) == 0
		r.Problems, r.Warnings, r.Notes = append(r.Problems, e.Problems...), append(r.Warnings, e.Warnings...), append(r.Notes, e.Notes...)
		if e.Error != "" {
			r.Problems = append(r.Problems, fmt.Sprintf("Setting %q failed: %s.", name, e.Error))
		} else if e.Run.VsBaseline != nil {
			comparisons = append(comparisons, e.Run.VsBaseline)
		}
	}
	if len(comparisons) == j.Seeds {
		s.VsBaseline, s.Interval = pool(comparisons, label.SeedsDrawClients)
	} else {
		s.Trusted = false
	}
	return s
}

// Points places the group's settings.
func (g *Group) Points(goal tradeoff.Goal) []tradeoff.Point {
	points := make([]tradeoff.Point, len(g.Settings))
	for i, s := range g.Settings {
		points[i] = goal.Point(s.VsBaseline)
	}
	return points
}

func (r *Result) rank(g *Group) {
	points := g.Points(r.Goal)
	for _, i := range tradeoff.Frontier(append([]tradeoff.Point{{}}, points...)) {
		if i > 0 { // 0 is the baseline
			g.Settings[i-1].Frontier = true
		}
	}
	if i := tradeoff.Worthwhile(points, r.Budget); i >= 0 {
		g.Settings[i].Best = true
	}
}

// abridge drops repeats, and counts what is past the first few.
func abridge(sentences []string) []string {
	const most = 12
	kept, seen := sentences[:0], map[string]bool{}
	for _, s := range sentences {
		if !seen[s] && len(kept) < most {
			kept = append(kept, s)
		}
		seen[s] = true
	}
	if len(seen) > most {
		kept = append(kept, fmt.Sprintf("There are %d more of these.", len(seen)-most))
	}
	return kept
}
