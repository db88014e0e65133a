package holdout

// Each figure that is compared is a mean for one view: a group's page time,
// bytes or requests, over its views. Visitors were put in groups, not views, and
// one visitor's views are alike. So the interval takes visitors as its sample.
//
// A few visitors have thousands of views, and anyone can report false times. So
// the heaviest visitors are scaled down, until none has more views, or more of
// what is measured, than a ceiling that both groups share. Of n visitors, about
// √n/2 are above it: 16 of a thousand, 158 of a hundred thousand. Their share
// falls as visitors come, so the figure tends to the plain mean.

import (
	"math"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// MinVisitors is how many each group needs for an interval. With fewer, skewed
// times make it miss more often than it claims to.
const MinVisitors = 100

// Contrast compares a mean for one view between the groups.
type Contrast struct {
	Mean [Groups]float64 // NaN for a group with no views
	// Ratio is the hinted group's mean over the holdout's, and Low and High bound its
	// 95% interval. They are NaN while a group has fewer than MinVisitors.
	Ratio, Low, High float64
}

func contrast(viewers [Groups][]Sums, measure func(Sums) int64) Contrast {
	all := slices.Concat(viewers[Hinted], viewers[HeldOut])
	mostViews, most := ceiling(all, func(s Sums) int64 { return s.Views }), ceiling(all, measure)
	c := Contrast{Ratio: math.NaN(), Low: math.NaN(), High: math.NaN()}
	var parts [Groups][]stats.Part
	for g := range Groups {
		for _, s := range viewers[g] {
			sum, views := float64(measure(s)), float64(s.Views)
			weight := min(1, mostViews/views)
			if sum > most {
				weight = min(weight, most/sum)
			}
			parts[g] = append(parts[g], stats.Part{Sum: weight * sum, Count: weight * views})
		}
		total := sumOf(parts[g])
		c.Mean[g] = total.Sum / total.Count
	}
	smaller := min(len(parts[Hinted]), len(parts[HeldOut]))
	if smaller < MinVisitors || !(c.Mean[Hinted] > 0 && c.Mean[HeldOut] > 0) {
		return c
	}
	// The interval is that of the ratio's logarithm, which is nearer to normal than the ratio is.
	c.Ratio = c.Mean[Hinted] / c.Mean[HeldOut]
	stdErr := max(separateError(parts)/c.Ratio, pooledError(parts))
	factor := math.Exp(stats.Margin(stdErr, float64(smaller-1)))
	c.Low, c.High = c.Ratio/factor, c.Ratio*factor
	return c
}

func sumOf(parts []stats.Part) (total stats.Part) {
	for _, p := range parts {
		total = stats.Part{Sum: total.Sum + p.Sum, Count: total.Count + p.Count}
	}
	return total
}

// separateError is the standard error of the ratio, with each group's spread taken from its own visitors.
func separateError(parts [Groups][]stats.Part) float64 {
	hinted := len(parts[Hinted])
	return stats.RatioError(hinted+len(parts[HeldOut]), func(i int) (baseline, run stats.Part) {
		if i < hinted {
			return stats.Part{}, parts[Hinted][i]
		}
		return parts[HeldOut][i-hinted], stats.Part{}
	})
}

// pooledError is the standard error of the ratio's logarithm if the groups have the
// same spread, each relative to its mean. A small group that by chance has none of
// the rare slow visitors looks both fast and certain. The large group shows that they exist.
func pooledError(parts [Groups][]stats.Part) float64 {
	var squares, visitors, inverses float64
	for _, group := range parts {
		total, n := sumOf(group), float64(len(group))
		for _, p := range group {
			influence := n * (p.Sum/total.Sum - p.Count/total.Count)
			squares += influence * influence
		}
		visitors, inverses = visitors+n, inverses+1/n
	}
	return math.Sqrt(squares / (visitors - 1) * inverses)
}

// ceiling is the most that one visitor counts for: the largest value but for the top √n/2.
func ceiling(visitors []Sums, measure func(Sums) int64) float64 {
	var values []int64
	for _, s := range visitors {
		if value := measure(s); value > 0 {
			values = append(values, value)
		}
	}
	if values == nil {
		return 0
	}
	slices.Sort(values)
	above := int(math.Round(math.Sqrt(float64(len(values))) / 2))
	return float64(values[max(len(values)-1-above, 0)])
}
