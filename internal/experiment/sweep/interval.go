package sweep

import (
	"math"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// Method is what a confidence interval takes to be random.
type Method string

// The methods.
const (
	OverClients Method = "clients"
	OverSeeds   Method = "seeds"
	OverBoth    Method = "clients+seeds"
)

// pool averages one setting's comparisons, one for each seed, with a 95% interval.
//
// If each seed generates new clients, the seeds are independent samples, and the
// variance between them is the whole uncertainty. If every seed replays one log,
// that variance may be zero, although the log is itself only a sample of the
// site's visitors. The variance between its clients is then added, and more
// seeds do not shrink that part.
func pool(seeds []*analyze.Comparison, seedsDrawClients bool) (*analyze.Comparison, Method) {
	first := *seeds[0]
	first.Interference = nil
	same := func(a, b analyze.Change) bool { return a.Value == b.Value || !a.Value.Known() && !b.Value.Known() }
	if !slices.ContainsFunc(seeds, func(c *analyze.Comparison) bool {
		return !same(c.TimeSaved, first.TimeSaved) || !same(c.PageTimeSaved, first.PageTimeSaved) || !same(c.TrafficAdded, first.TrafficAdded)
	}) {
		return &first, OverClients
	}
	method, n := OverBoth, float64(len(seeds))
	if seedsDrawClients {
		method = OverSeeds
		for _, c := range seeds[1:] {
			first.Clients += c.Clients
		}
	}
	mean := func(of func(*analyze.Comparison) analyze.Change) analyze.Change {
		var value, bySeeds, byClients float64 // the mean, and the two parts of its variance
		for _, c := range seeds {
			value += float64(of(c).Value) / n
		}
		for _, c := range seeds {
			bySeeds += square(float64(of(c).Value)-value) / (n - 1) / n
			if method == OverBoth {
				byClients += square(float64(of(c).StdErr)) / n
			}
		}
		variance, freedom := bySeeds+byClients, n-1
		if byClients > 0 { // Welch and Satterthwaite
			freedom = square(variance) / (square(bySeeds)/(n-1) + square(byClients)/float64(first.Clients-1))
		}
		margin := stats.Margin(math.Sqrt(variance), freedom)
		return analyze.Change{
			Value: analyze.Ratio(value), Low: analyze.Ratio(value - margin), High: analyze.Ratio(value + margin),
			StdErr: analyze.Ratio(math.Sqrt(variance)),
		}
	}
	pooled := &analyze.Comparison{
		Clients:       first.Clients,
		TimeSaved:     mean(func(c *analyze.Comparison) analyze.Change { return c.TimeSaved }),
		PageTimeSaved: mean(func(c *analyze.Comparison) analyze.Change { return c.PageTimeSaved }),
		TrafficAdded:  mean(func(c *analyze.Comparison) analyze.Change { return c.TrafficAdded }),
	}
	if first.FirstPaintSaved != nil {
		pooled.FirstPaintSaved = new(mean(firstPaintSaved))
	}
	return pooled, method
}

// firstPaintSaved is unknown for a trial that does not tell it.
func firstPaintSaved(c *analyze.Comparison) analyze.Change {
	if c.FirstPaintSaved == nil {
		unknown := analyze.Ratio(math.NaN())
		return analyze.Change{Value: unknown, Low: unknown, High: unknown, StdErr: unknown}
	}
	return *c.FirstPaintSaved
}

func square(x float64) float64 { return x * x }

// describeMethods says how the intervals of the settings were made.
func describeMethods(settings []*Setting) []string {
	sentences := []string{}
	for _, s := range settings {
		var text string
		switch {
		case s.Interval == OverSeeds:
			text = "Each seed draws new clients, so 95% intervals are Student's t over the seeds."
		case s.Interval == OverBoth:
			text = "Where seeds change the result, 95% intervals add the variance between seeds to that between clients (delta method, paired by client; Welch's t)."
		case s.Interval == OverClients && len(s.Trials) > 1:
			text = "Where every seed gave the same result, seeds add no evidence, and 95% intervals come from the variance between clients alone (delta method, paired by client; Student's t)."
		case s.Interval == OverClients:
			text = "With one seed, 95% intervals come from the variance between clients (delta method, paired by client; Student's t)."
		}
		if text != "" && !slices.Contains(sentences, text) {
			sentences = append(sentences, text)
		}
	}
	return sentences
}
