package report

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func init() { addMeasures(25, paintMeasures) }

// paintMeasures are left out if they would only repeat the page times.
func paintMeasures(e *experiment) []measure {
	if !slices.ContainsFunc(e.Runs, func(r *analyze.Run) bool { return r.FirstPaintMs != nil && *r.FirstPaintMs != r.PageMs }) {
		return nil
	}
	stat := func(pick func(*analyze.Stats) float64) func(*analyze.Run) string {
		return func(r *analyze.Run) string {
			if r.FirstPaintMs == nil {
				return none
			}
			return millis(pick(r.FirstPaintMs))
		}
	}
	return []measure{
		{label: "First paint, mean", of: stat(func(s *analyze.Stats) float64 { return s.Mean })},
		{label: "median", of: stat(func(s *analyze.Stats) float64 { return s.P50 }), indent: true, detail: true},
		{label: "95th percentile", of: stat(func(s *analyze.Stats) float64 { return s.P95 }), indent: true, detail: true},
		{label: "First paint saved", strong: true, of: func(r *analyze.Run) string {
			if r.VsBaseline == nil || r.VsBaseline.FirstPaintSaved == nil {
				return none
			}
			return withMargin(*r.VsBaseline.FirstPaintSaved)
		}},
	}
}
