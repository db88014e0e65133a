package report

import (
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// timeAxis lays series of any bin width over the same, wider, bins.
type timeAxis struct {
	span, width time.Duration
	unit        time.Duration
}

// timeAxis has as many bins as the requests can fill with a steady figure.
func (e *experiment) timeAxis() timeAxis {
	const fewestBins, mostBins, perBin = 16, 48, 500
	a, requests := timeAxis{unit: time.Second}, 0
	for _, run := range e.drawn {
		s := &run.Drawing.OverTime
		a.span, a.width = max(a.span, s.Width()*time.Duration(len(s.Bins))), max(a.width, s.Width())
		requests = max(requests, run.Requests)
		if s := &run.Drawing.Crowd; e.isCrowd() { // it goes on after its last user has come
			a.span, a.width = max(a.span, s.Width()*time.Duration(len(s.Bins))), max(a.width, s.Width())
		}
	}
	for a.span/a.width > time.Duration(min(max(requests/perBin, fewestBins), mostBins)) {
		a.width *= 2
	}
	for _, unit := range []time.Duration{time.Minute, time.Hour, 24 * time.Hour} {
		if a.span >= 3*unit {
			a.unit = unit
		}
	}
	return a
}

func (a timeAxis) axis() chart.Axis {
	names := map[time.Duration]string{time.Second: "Seconds", time.Minute: "Minutes", time.Hour: "Hours", 24 * time.Hour: "Days"}
	return chart.Axis{Label: names[a.unit] + " into the workload", Max: float64(a.span) / float64(a.unit), Fixed: true}
}

// overTime gives a point for each bin of a, at its middle.
func overTime[B interface{ Plus(B) B }](a timeAxis, s *stats.Series[B], value func(B) float64) []chart.Point {
	width := max(a.width, s.Width())
	var points []chart.Point
	for i, bin := range stats.Coarsen(s.Bins, int(width/s.Width())) {
		from := time.Duration(i) * width
		points = append(points, chart.Point{X: float64(from+min(from+width, a.span)) / 2 / float64(a.unit), Y: value(bin)})
	}
	return points
}

// ratioOverTime leaves out the bins that have too little to go on, such as the
// stragglers at the end of a log.
func ratioOverTime[B interface{ Plus(B) B }](a timeAxis, s *stats.Series[B], parts func(B) (above float64, below int)) []chart.Point {
	const enough = 150
	most := 0.0
	for _, p := range overTime(a, s, func(b B) float64 { _, below := parts(b); return float64(below) }) {
		most = max(most, p.Y)
	}
	return overTime(a, s, func(b B) float64 {
		above, below := parts(b)
		if below == 0 || float64(below) < min(enough, most/6) {
			return math.NaN()
		}
		return above / float64(below)
	})
}

func over[N int | int64](a, b N) float64 {
	if b == 0 {
		return math.NaN()
	}
	return float64(a) / float64(b)
}
