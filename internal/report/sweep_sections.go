package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment/sweep"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
)

// values is the distinct values of key k, in the grid's order.
func (s swept) values(k int) []string {
	var values []string
	for _, setting := range s.Settings {
		if !slices.Contains(values, setting.Values[k]) {
			values = append(values, setting.Values[k])
		}
	}
	return values
}

// series names the settings that share an ink: by run under compare, or else
// by the first key that differs within the group.
func (s swept) series(of *sweep.Setting) string {
	if s.Compared {
		return of.Run
	}
	for k := range s.Keys {
		if slices.ContainsFunc(s.Groups[of.Group].Settings, func(other *sweep.Setting) bool { return other.Values[k] != of.Values[k] }) {
			return sweep.Phrase(s.Keys, k, of.Values[k])
		}
	}
	return "settings"
}

func (s swept) contest(g *sweep.Group) contest {
	c := contest{goal: s.Goal, budget: s.Budget, oracle: g.Bound}
	var series []string
	for _, setting := range g.Settings {
		if setting.VsBaseline == nil {
			continue
		}
		name := s.series(setting)
		if !slices.Contains(series, name) {
			series = append(series, name)
		}
		c.entrants = append(c.entrants, entrant{setting.Name, name, chart.Ink(1 + slices.Index(series, name)), setting.VsBaseline})
	}
	if len(series) > chart.Inks {
		for i := range c.entrants {
			c.entrants[i].series, c.entrants[i].ink = "settings", 1
		}
	}
	return c
}

func (s swept) frontierSection() *section {
	const mostGroups = 12
	out := &section{Title: "Time against traffic"}
	for i, g := range s.Groups[:min(len(s.Groups), mostGroups)] {
		c, name := s.contest(g), "frontier"
		if len(c.entrants) < 2 {
			continue
		}
		if len(s.Groups) > 1 {
			name += "-" + strconv.Itoa(i+1)
			out.add(block{Heading: g.Name})
		}
		whole := figure{Name: name, Chart: c.chart(), Caption: c.caption() + " The frontier is the most that any setting saved for that traffic.", Wide: true}
		if near, squeezed := c.nearBudget(); squeezed {
			whole.Wide = false
			out.draw(whole, figure{Name: name + "-near-budget", Chart: near.chart(), Caption: "The same, near the budget."})
		} else {
			out.draw(whole)
		}
		out.tabulate(c.budgets())
	}
	if out.Blocks == nil {
		return nil
	}
	if len(s.Groups) > mostGroups {
		out.say(fmt.Sprintf("These are the first %d of %d baselines. The table below marks the best setting of each.", mostGroups, len(s.Groups)))
	}
	return out.note("The best setting was chosen on the workload that it was measured on, which flatters it a little. Confirm it on another stretch of the log.")
}

// keysSection plots each figure against the last key, a line for each
// combination of the others.
func (s swept) keysSection() *section {
	last := len(s.Keys) - 1
	if last < 0 {
		return nil
	}
	x := chart.Axis{Label: s.Keys[last], Names: s.values(last)}
	if len(x.Names) < 2 || len(s.Settings) > chart.Inks*len(x.Names) || slices.ContainsFunc(x.Names, func(v string) bool { return len(v) > 16 }) {
		return nil
	}
	plot := func(name, label string, of func(*analyze.Comparison) analyze.Change) figure {
		c := chart.XY{X: x, Y: chart.Axis{Label: label, Format: percentTick, Max: 0.01}} // the axis reaches at least 1%
		for _, setting := range s.Settings {
			if setting.VsBaseline == nil {
				continue
			}
			line := strings.TrimSuffix(strings.TrimSuffix(setting.Name, sweep.Phrase(s.Keys, last, setting.Values[last])), ", ")
			i := slices.IndexFunc(c.Series, func(s chart.Series) bool { return s.Name == line })
			if i < 0 {
				i = len(c.Series)
				c.Series = append(c.Series, chart.Series{Name: line, Ink: chart.Ink(1 + i%chart.Inks), Style: chart.Line | chart.Marks})
			}
			change := of(setting.VsBaseline)
			c.Series[i].Points = append(c.Series[i].Points, chart.Point{
				X: float64(slices.Index(x.Names, setting.Values[last])), Y: float64(change.Value), Margin: float64(change.High - change.Value),
			})
		}
		return figure{Name: name, Chart: c, Caption: label + " at each value, with its 95% interval."}
	}
	return (&section{Title: "Effect of " + sweep.ShortKey(s.Keys, last)}).draw(
		plot("time-by-value", "Mean "+string(s.Goal)+" time saved", s.Goal.Saved),
		plot("traffic-by-value", "Traffic added", func(c *analyze.Comparison) analyze.Change { return c.TrafficAdded }),
	)
}

func (s swept) settingsSection() *section {
	const mostRows = 1000
	out := (&section{Title: "All settings"}).say(s.Baseline + " Those in bold are on the frontier. Each ± is half the 95% interval, in percentage points.")
	out.tabulate(s.table(s.Settings[:min(len(s.Settings), mostRows)], true))
	if len(s.Settings) > mostRows {
		out.say(fmt.Sprintf("These are the first %s; %s has them all.", count(mostRows), sweep.CSVFile))
	}
	return out.note(strings.Join(s.Methods, " "))
}

func (s swept) repeatSection() *section {
	facts := &table{Labels: 2, URLs: true}
	facts.add("Program", "prefetchlab "+s.Build)
	facts.add("Digest", s.Digest)
	spec := fmt.Sprintf("sweep:\n  seeds: %d\n", s.Seeds)
	if len(s.Keys) > 0 {
		spec += "  grid:\n"
	}
	for k, key := range s.Keys {
		spec += fmt.Sprintf("    %q: [%s]\n", key, strings.Join(asYAML(s.values(k)), ", "))
	}
	out := (&section{Title: "How to repeat it"}).tabulate(facts)
	if len(s.Notes) > 0 {
		out.add(block{List: s.Notes})
	}
	return out.note("Save this scenario and give it to `prefetchlab sweep`. The virtual clock gives the same figures again.").
		add(block{Listing: &listing{Title: "Scenario", Text: s.Scenario + spec}})
}

// asYAML quotes the values that could not stand in a list as they are.
func asYAML(values []string) []string {
	for i, v := range values {
		if v == "" || !strings.ContainsAny(v[:1], "{[") && strings.ContainsAny(v, `,:#[]{}&*!|>'"@%`) {
			values[i] = strconv.Quote(v)
		}
	}
	return values
}
