package random

import (
	"math"
	"slices"
	"testing"
)

func TestDrawsFollowTheirDistributions(t *testing.T) {
	const n, mean = 20000, 100.0
	for _, c := range []struct {
		d   Of[float64]
		cdf func(x float64) float64
	}{
		{Of[float64]{Kind: Exponential, Mean: mean}, func(x float64) float64 { return 1 - math.Exp(-x/mean) }},
		{Of[float64]{Kind: Pareto, Mean: mean, Shape: 2}, func(x float64) float64 { return 1 - 2500/(x*x) }},
		{Of[float64]{Kind: LogNormal, Mean: mean, Sigma: 1}, func(x float64) float64 {
			return math.Erfc(-(math.Log(x/mean)+0.5)/math.Sqrt2) / 2
		}},
	} {
		draws := make([]float64, n)
		for i := range draws {
			draws[i] = c.d.Draw(Key(7).With("host").Nth(i))
		}
		slices.Sort(draws)
		var gap float64
		for i, x := range draws {
			gap = max(gap, math.Abs(c.cdf(x)-float64(i)/n))
		}
		if limit := 1.63 / math.Sqrt(n); !(gap < limit) { // Kolmogorov-Smirnov at 1%
			t.Errorf("%s: %.4f from its distribution, limit %.4f", c.d.Kind, gap, limit)
		}
	}
}

func TestMaxCutsDraws(t *testing.T) {
	d, largest := Of[int64]{Kind: Pareto, Mean: 100, Shape: 1.1, Max: 150}, int64(0)
	for i := range 1000 {
		largest = max(largest, d.Draw(Key(i)))
	}
	if largest != 150 {
		t.Errorf("largest draw %d, want 150", largest)
	}
}

func TestCheckRefusesParametersThatDoNotSuit(t *testing.T) {
	for _, d := range []Of[float64]{
		{Kind: "normal", Mean: 1}, {Mean: -1}, {Kind: Exponential}, {Kind: Pareto, Mean: 1, Shape: 1},
		{Kind: LogNormal, Mean: 1}, {Kind: Exponential, Mean: 1, Shape: 2}, {Mean: 1, Sigma: 1},
	} {
		if d.Check() == nil {
			t.Errorf("%+v passed", d)
		}
	}
}
