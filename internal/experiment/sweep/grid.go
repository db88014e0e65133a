// Package sweep runs a grid of settings on the virtual clock.
//
// A setting is one combination of the grid's values. A trial is one setting run
// with one seed, and compared with its baseline. Settings that have the same
// baseline form a group, within which they can be ranked.
//
// Each finished trial is appended to a journal, and a Result is only ever made
// from journals. A sweep that was resumed or sharded therefore gives the same
// result as one that was not.
package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/version"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const (
	maxSettings = 10_000
	maxSeeds    = 1000
	maxTrials   = 100_000
)

// Grid is a sweep that is ready to run.
type Grid struct {
	outline outline
	runs    []pair // by setting
}

// pair is a setting's scenario, and the one that it is compared with.
type pair struct{ run, baseline *scenario.Scenario }

// cell is one combination of values, and the plan that it gives.
type cell struct {
	values []scenario.Setting
	plan   *scenario.Plan
}

// NewGrid crosses the axes of spec, and the runs under compare. It gives check
// the plan of each combination. All its errors are faults of the input.
func NewGrid(plan *scenario.Plan, spec scenario.Sweep, check func(*scenario.Plan) error) (*Grid, error) {
	if err := checkSpec(spec, max(len(plan.Runs)-1, 1)); err != nil {
		return nil, err
	}
	g := &Grid{outline: outline{
		Build: version.String(), Title: plan.Scenario.Title, Scenario: string(plan.YAML()),
		Seeds: max(spec.Seeds, 1), Goal: tradeoff.PageTime, Keys: []string{},
	}}
	for _, axis := range spec.Grid {
		g.outline.Keys = append(g.outline.Keys, axis[0].Key)
	}
	cells, err := cross(plan, spec.Grid, check)
	if err != nil {
		return nil, err
	}
	g.outline.Untreated = !slices.ContainsFunc(cells, func(c cell) bool { return len(c.plan.Runs) > 1 })
	for _, c := range cells {
		if err := g.addCell(plan, c); err != nil {
			return nil, err
		}
	}
	g.group(plan.Scenario.Bound)
	g.outline.Digest, err = g.digest()
	return g, err
}

func checkSpec(spec scenario.Sweep, settings int) error {
	for i, axis := range spec.Grid {
		switch key := axis[0].Key; {
		case key == "seed":
			return errors.New("seed is no key to sweep: give the number of seeds, with --seeds or sweep.seeds")
		case slices.Contains([]string{"clock", "speed", "timing", "version", "bound", "title", "sweep"}, strings.Split(key, ".")[0]):
			return fmt.Errorf("%s is no key to sweep: it is the same for every setting", key)
		case slices.ContainsFunc(spec.Grid[:i], func(a scenario.Axis) bool { return a[0].Key == key }):
			return fmt.Errorf("the grid has %s twice: list all its values in one place", key)
		}
		if settings *= len(axis); settings > maxSettings {
			return fmt.Errorf("the grid is past the limit of %d settings", maxSettings)
		}
	}
	switch {
	case spec.Seeds < 0 || spec.Seeds > maxSeeds:
		return fmt.Errorf("%d seeds are out of range: the limits are 1 and %d", spec.Seeds, maxSeeds)
	case settings*spec.Seeds > maxTrials:
		return fmt.Errorf("%d settings times %d seeds are past the limit of %d trials", settings, spec.Seeds, maxTrials)
	case len(spec.Grid) == 0 && spec.Seeds < 2 && settings < 2:
		return errors.New("nothing to sweep: give --grid key=a,b,c or --seeds N, or a sweep section in the scenario")
	}
	return nil
}

// cross gives every combination, with the last axis changing fastest.
func cross(plan *scenario.Plan, axes []scenario.Axis, check func(*scenario.Plan) error) ([]cell, error) {
	cells := []cell{{}}
	for _, axis := range axes {
		var longer []cell
		for _, c := range cells {
			for _, value := range axis {
				longer = append(longer, cell{values: append(slices.Clone(c.values), value)})
			}
		}
		cells = longer
	}
	for i := range cells {
		c := &cells[i]
		var err error
		if c.plan, err = apply(plan, c.values); err == nil {
			err = check(c.plan)
		}
		if err != nil {
			return nil, fmt.Errorf("%w\n(in the setting %s)", err, c.text())
		}
	}
	return cells, nil
}

// apply sets outer keys before inner ones, whatever the order of the axes:
// naming a predictor or a preset replaces its whole block.
func apply(plan *scenario.Plan, values []scenario.Setting) (*scenario.Plan, error) {
	depth := func(s scenario.Setting) int {
		return strings.Count(strings.TrimSuffix(strings.TrimSuffix(s.Key, ".name"), ".preset"), ".")
	}
	return plan.With(slices.SortedStableFunc(slices.Values(values), func(a, b scenario.Setting) int { return depth(a) - depth(b) })...)
}

func (c cell) text() string {
	var parts []string
	for _, v := range c.values {
		parts = append(parts, v.Key+"="+v.Value)
	}
	return strings.Join(parts, " ")
}

func (g *Grid) addCell(written *scenario.Plan, c cell) error {
	baseline, runs := c.plan.Runs[0], c.plan.Runs[1:]
	if len(runs) == 0 {
		runs = c.plan.Runs
	}
	if g.outline.Untreated {
		// No setting has a predictor to turn off, so each would be its own baseline.
		// Compare it with the scenario as written instead, on the setting's workload.
		same, err := apply(written, slices.DeleteFunc(slices.Clone(c.values), func(s scenario.Setting) bool {
			return !strings.HasPrefix(s.Key, "workload") && !strings.HasPrefix(s.Key, "crowd")
		}))
		if err != nil {
			return err
		}
		baseline, runs = same.Runs[0], []scenario.Run{{Name: "setting", Scenario: runs[0].Scenario}}
	}
	for _, run := range runs {
		s := label{Values: []string{}, Run: run.Name, SeedsDrawClients: seedDrawsClients(run.Scenario)}
		for _, v := range c.values {
			s.Values = append(s.Values, v.Value)
		}
		g.outline.Settings, g.runs = append(g.outline.Settings, s), append(g.runs, pair{run.Scenario, baseline.Scenario})
		if run.Scenario.Workload.Pacing != scenario.PagePacing || run.Scenario.Crowd != nil {
			g.outline.Goal = tradeoff.ResponseTime
		}
	}
	return nil
}

// group puts settings with the same baseline in one group. With bound, it adds
// a run of the oracle to each group. It also warns of two identical settings.
func (g *Grid) group(bound bool) {
	groups, bounded, first := map[string]int{}, map[int]bool{}, map[string]int{}
	warned := false
	for i, p := range slices.Clone(g.runs) {
		key := string(p.baseline.YAML())
		if _, found := groups[key]; !found {
			groups[key] = len(groups)
		}
		s := &g.outline.Settings[i]
		s.Group = groups[key]

		key += string(p.run.YAML())
		if earlier, found := first[key]; found && !warned {
			warned = true
			g.outline.Warnings = append(g.outline.Warnings, fmt.Sprintf(
				"Settings %d and %d are the same scenario: a value is repeated, has no effect, or is overridden under compare.", earlier+1, i+1))
		}
		first[key] = i

		if bound && !bounded[s.Group] {
			if oracle := p.run.Oracle(); oracle != nil && p.run.SameBaseline(p.baseline) {
				bounded[s.Group] = true
				g.runs = append(g.runs, pair{oracle, p.baseline})
				g.outline.Settings = append(g.outline.Settings, label{Run: "oracle", Group: s.Group, Oracle: true, SeedsDrawClients: s.SeedsDrawClients})
			}
		}
	}
}

func seedDrawsClients(sc *scenario.Scenario) bool {
	return source.Key(sc) != source.Key(reseeded(sc, 1))
}

// reseeded is sc with its nth seed, counting from 0.
func reseeded(sc *scenario.Scenario, n int) *scenario.Scenario {
	other := *sc
	other.Seed += uint64(n)
	return &other
}
