package report

import (
	"math"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

func init() { addSection(30, distributionsSection) }

func distributionsSection(e *experiment) *section {
	var figures []figure
	if plot, ok := e.distribution("Response time", "Requests", func(r *analyze.Run) []stats.Step { return r.Drawing.Response }); ok {
		figures = append(figures, figure{
			Name: "response-time", Chart: plot,
			Caption: "The share of requests answered within each time. Higher is better. Hits take no time, so they lift the start of a curve.",
		})
	}
	if plot, ok := e.distribution("Page time", "Pages", func(r *analyze.Run) []stats.Step { return r.Drawing.Page }); ok && e.hasPages() {
		figures = append(figures, figure{Name: "page-time", Chart: plot, Caption: "The same for pages, each with its embedded objects."})
	}
	if figures == nil {
		return nil
	}
	return (&section{Title: "Distributions"}).draw(figures...)
}

// distribution plots each run's cumulative distribution. Its axis leaves out
// the fastest and slowest half percent, which would squeeze the rest.
func (e *experiment) distribution(time, things string, stepsOf func(*analyze.Run) []stats.Step) (plot chart.XY, ok bool) {
	const tail, leastMs = 0.005, 0.1
	low, high := math.Inf(1), 0.0
	for _, run := range e.drawn {
		instant, before := 0.0, 0.0
		for _, step := range stepsOf(run) {
			if ms := stats.Ms(step.UpTo); ms < leastMs {
				instant = step.Share
			} else if step.Share > instant+tail && before < 1-tail {
				low, high = min(low, ms), max(high, ms)
			}
			before = step.Share
		}
	}
	if high == 0 {
		return plot, false
	}
	low, high = low/2, high*1.5
	plot.X = chart.Axis{Label: time + " (log scale)", Format: millisTick, Min: low, Max: high, Fixed: true, Log: true}
	plot.Y = chart.Axis{Label: things + " done", Format: percentTick, Max: 1, Fixed: true}
	for ink, run := range e.drawn {
		series, share := chart.Series{Name: run.Name, Ink: ink, Style: chart.Line}, 0.0
		for _, step := range stepsOf(run) {
			ms := max(stats.Ms(step.UpTo), low)
			if ms > high {
				break
			}
			if ms == low {
				series.Points = nil
			} else if series.Points == nil {
				series.Points = []chart.Point{{X: low}, {X: ms}}
			} else {
				series.Points = append(series.Points, chart.Point{X: ms, Y: share})
			}
			share = step.Share
			series.Points = append(series.Points, chart.Point{X: ms, Y: share})
		}
		if series.Points != nil {
			series.Points = append(series.Points, chart.Point{X: high, Y: share})
			plot.Series = append(plot.Series, series)
		}
	}
	return plot, true
}
