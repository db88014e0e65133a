package report

import (
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
)

func init() { addSection(20, tradeoffSection) }

func tradeoffSection(e *experiment) *section {
	if len(e.compared) == 0 {
		return nil
	}
	c := contest{budget: tradeoff.DefaultBudget, oracle: e.oracle()}
	for _, run := range e.compared {
		entry := entrant{name: run.Name, series: "other runs", vs: run.VsBaseline}
		for ink, drawn := range e.drawn {
			if drawn == run {
				entry.series, entry.ink = run.Name, ink
			}
		}
		c.entrants = append(c.entrants, entry)
	}
	var figures []figure
	for _, c.goal = range goalsAfter(e.goal) {
		figures = append(figures, figure{Name: string(c.goal) + "-time-against-traffic", Chart: c.chart(), Caption: "The same, for response time."})
	}
	c.goal = e.goal
	figures[0].Caption = c.caption()
	s := (&section{Title: "Time against traffic"}).draw(figures...)
	if len(e.compared) == 1 {
		return s.note("One setting makes one point. To find the frontier, and the best setting under a budget, use `prefetchlab sweep` with, say, `--grid surrogate.predictor=budget,dg,ppm`.")
	}
	return s.say("The run that saves most " + string(e.goal) + " time within each budget of added traffic:").tabulate(c.budgets())
}
