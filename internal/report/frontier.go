package report

import (
	"math"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
)

// contest is settings that share a baseline: the runs of an experiment, or a
// group of a sweep.
type contest struct {
	goal     tradeoff.Goal
	budget   float64
	oracle   *analyze.Comparison // may be nil
	entrants []entrant
}

type entrant struct {
	name   string
	series string // those of one series share an ink
	ink    chart.Ink
	vs     *analyze.Comparison
}

func (c contest) points() []tradeoff.Point {
	points := make([]tradeoff.Point, len(c.entrants))
	for i, e := range c.entrants {
		points[i] = c.goal.Point(e.vs)
	}
	return points
}

// chart plots time saved against traffic added.
func (c contest) chart() chart.XY {
	plot := chart.XY{
		X: chart.Axis{Label: "Traffic added", Format: percentTick, Max: 0.01},
		Y: chart.Axis{Label: "Mean " + string(c.goal) + " time saved", Format: percentTick, Max: 0.01},
	}
	points := c.points()
	if oracle := c.goal.Point(c.oracle).Saved; !math.IsNaN(oracle) {
		plot.Rules = append(plot.Rules, chart.Rule{Label: "oracle " + percent(oracle), At: oracle})
	}
	if len(points) > 1 {
		plot.Rules = append(plot.Rules, chart.Rule{Label: percentTick(c.budget) + " budget", At: c.budget, Vertical: true})
		frontier, all := chart.Series{Name: "frontier", Style: chart.Guide}, append([]tradeoff.Point{{}}, points...)
		for _, i := range tradeoff.Frontier(all) {
			if n := len(frontier.Points); n > 0 { // a step, since nothing was measured in between
				frontier.Points = append(frontier.Points, chart.Point{X: all[i].Added, Y: frontier.Points[n-1].Y})
			}
			frontier.Points = append(frontier.Points, chart.Point{X: all[i].Added, Y: all[i].Saved})
		}
		plot.Series = append(plot.Series, frontier)
	}
	plot.Series = append(plot.Series, chart.Series{Name: "baseline", Style: chart.Marks, Points: []chart.Point{{}}})
	first := len(plot.Series)
	for i, e := range c.entrants {
		at := first + slices.IndexFunc(plot.Series[first:], func(s chart.Series) bool { return s.Name == e.series })
		if at < first {
			at, plot.Series = len(plot.Series), append(plot.Series, chart.Series{Name: e.series, Ink: e.ink, Style: chart.Marks})
		}
		saved := c.goal.Saved(e.vs)
		plot.Series[at].Points = append(plot.Series[at].Points, chart.Point{X: points[i].Added, Y: points[i].Saved, Margin: float64(saved.High - saved.Value)})
	}
	if best := tradeoff.Worthwhile(points, c.budget); best >= 0 && len(points) > 1 {
		plot.Series = append(plot.Series, chart.Series{Name: "best in budget", Style: chart.Rings, Points: []chart.Point{{X: points[best].Added, Y: points[best].Saved}}})
	}
	return plot
}

// nearBudget is the contest of those that come within three times the budget.
// It reports whether they deserve a plot of their own.
func (c contest) nearBudget() (near contest, squeezed bool) {
	near, widest := contest{goal: c.goal, budget: c.budget}, 0.0
	for i, p := range c.points() {
		if widest = max(widest, p.Added); p.Added <= 3*c.budget {
			near.entrants = append(near.entrants, c.entrants[i])
		}
	}
	return near, len(near.entrants) > 1 && widest > 6*c.budget
}

func (c contest) caption() string {
	text := "Higher is faster; further left is cheaper. Whiskers are 95% intervals."
	if c.oracle != nil {
		text += " The oracle is told what each client will ask for next."
	}
	return text
}

// budgets is the best entrant under each of a few budgets, and the contest's own.
func (c contest) budgets() *table {
	t := &table{Head: []string{"Budget", "Best setting", "Time saved", "Traffic added"}, Labels: 2}
	ladder := []float64{0.05, 0.1, 0.2, 0.5, tradeoff.NoBudget, c.budget}
	slices.Sort(ladder)
	for _, budget := range slices.Compact(ladder) {
		cells := []string{"any", "baseline", none, none}
		if budget != tradeoff.NoBudget {
			cells[0] = percentTick(budget)
		}
		if i := tradeoff.Worthwhile(c.points(), budget); i >= 0 {
			e := c.entrants[i]
			cells = []string{cells[0], e.name, withMargin(c.goal.Saved(e.vs)), withMargin(e.vs.TrafficAdded)}
		}
		t.Rows = append(t.Rows, row{Cells: cells, Strong: budget == c.budget})
	}
	return t
}
