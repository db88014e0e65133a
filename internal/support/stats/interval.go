package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Part is one client's share of a mean: a sum, and how many values are in it.
// For a total rather than a mean, Count is left zero in every Part.
type Part struct{ Sum, Count float64 }

// RatioError is the standard error of the run's mean over the baseline's, when
// each client is an independent draw and is seen in both. It is the delta
// method: each client's influence on the ratio, to first order, and the
// variance of the sum of those. It is NaN with fewer than two clients.
func RatioError(clients int, part func(i int) (baseline, run Part)) float64 {
	var base, run Part
	for i := range clients {
		b, r := part(i)
		base = Part{base.Sum + b.Sum, base.Count + b.Count}
		run = Part{run.Sum + r.Sum, run.Count + r.Count}
	}
	if clients < 2 || base.Sum == 0 {
		return math.NaN()
	}
	mean := func(all Part) float64 { return all.Sum / max(all.Count, 1) }
	influence := func(p, all Part) float64 { return (p.Sum - mean(all)*p.Count) / max(all.Count, 1) }
	ratio := mean(run) / mean(base)
	var squares float64
	for i := range clients {
		b, r := part(i)
		z := (influence(r, run) - ratio*influence(b, base)) / mean(base)
		squares += z * z
	}
	return math.Sqrt(squares * float64(clients) / float64(clients-1))
}

// Margin is half the width of a 95% interval by Student's t.
func Margin(standardError, degreesOfFreedom float64) float64 {
	if !(degreesOfFreedom > 0) || math.IsNaN(standardError) {
		return math.NaN()
	}
	return standardError * distuv.StudentsT{Sigma: 1, Nu: degreesOfFreedom}.Quantile(0.975)
}
