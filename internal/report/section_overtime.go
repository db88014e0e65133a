package report

import (
	"fmt"

	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

func init() { addSection(40, overTimeSection) }

func overTimeSection(e *experiment) *section {
	a := e.timeAxis()
	if a.span <= a.width {
		return nil
	}
	precision := chart.XY{X: a.axis(), Y: chart.Axis{Label: "Precision", Format: percentTick, Max: 1}}
	recall := chart.XY{X: a.axis(), Y: chart.Axis{Label: "Recall", Format: percentTick}}
	response := chart.XY{X: a.axis(), Y: chart.Axis{Label: "Mean response time", Format: millisTick}}
	load := chart.XY{X: a.axis(), Y: chart.Axis{Label: "Requests and prefetches a second"}}
	for ink, run := range e.drawn {
		line := func(plot *chart.XY, name string, s *stats.Series[stats.Activity], parts func(stats.Activity) (float64, int)) {
			plot.Series = append(plot.Series, chart.Series{Name: name, Ink: ink, Style: chart.Line, Points: ratioOverTime(a, s, parts)})
		}
		name, series := run.Name, &run.Drawing.OverTime
		line(&response, name, series, func(b stats.Activity) (float64, int) { return float64(b.WaitedUs) / 1000, b.Answered })
		rates := overTime(a, series, func(b stats.Activity) float64 { return float64(b.Requests+b.Prefetches) / a.width.Seconds() })
		rates = rates[:max(len(rates)-1, 0)] // the last bin is not full
		load.Series = append(load.Series, chart.Series{Name: name, Ink: ink, Style: chart.Line, Points: rates})

		prefetches := run.Prefetches
		for i := 0; prefetches == 0 && i < len(run.Drawing.Proxies); i++ {
			name, series, prefetches = fmt.Sprintf("%s, proxy %d", run.Name, i+1), &run.Drawing.Proxies[i], run.Proxies[i].Prefetches
		}
		if prefetches > 0 {
			line(&precision, name, series, func(b stats.Activity) (float64, int) { return float64(b.Hits), b.Prefetches })
			line(&recall, name, series, func(b stats.Activity) (float64, int) { return float64(b.Hits), b.Requests })
		}
	}
	s := &section{Title: "Over time"}
	if precision.Series != nil {
		s.draw(
			figure{Name: "precision-over-time", Chart: precision, Caption: "Hits over prefetches in each interval. A hit may fall in a later interval than its prefetch."},
			figure{Name: "recall-over-time", Chart: recall, Caption: "Hits over requests. If this is still rising at the end, the predictor is still learning."},
		)
	}
	return s.draw(
		figure{Name: "response-time-over-time", Chart: response, Caption: "The mean time of the requests made in each interval, unless they are very few."},
		figure{Name: "load-over-time", Chart: load, Caption: "What users asked for, with what their clients prefetched."},
	)
}
