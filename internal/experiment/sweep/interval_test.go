package sweep

import (
	"math"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func TestPooling(t *testing.T) {
	for _, c := range []struct {
		name         string
		saved        []analyze.Ratio
		freshClients bool
		method       Method
		margin       float64
	}{
		{"one seed", []analyze.Ratio{0.2}, true, OverClients, 0.06},
		{"seeds that change nothing do not narrow it", []analyze.Ratio{0.2, 0.2, 0.2}, false, OverClients, 0.06},
		// The mean's variance is 0.01/3, and t is 4.303 with 2 degrees of freedom.
		{"independent seeds", []analyze.Ratio{0.1, 0.2, 0.3}, true, OverSeeds, 4.303 * math.Sqrt(0.01/3)},
		// 0.0009/3 between seeds and 0.0009 between clients make 0.0012, with
		// 0.0012² / (0.0003²/2 + 0.0009²/30) = 20 degrees of freedom.
		{"one log", []analyze.Ratio{0.17, 0.2, 0.23}, false, OverBoth, 2.086 * math.Sqrt(0.0012)},
	} {
		var seeds []*analyze.Comparison
		for _, saved := range c.saved {
			seeds = append(seeds, &analyze.Comparison{Clients: 31, TimeSaved: analyze.Change{Value: saved, Low: saved - 0.06, High: saved + 0.06, StdErr: 0.03}})
		}
		pooled, method := pool(seeds, c.freshClients)
		got := pooled.TimeSaved
		if method != c.method || !(math.Abs(float64(got.Low)-(0.2-c.margin))+math.Abs(float64(got.High)-(0.2+c.margin)) < 1e-4) {
			t.Errorf("%s: %+v by %s, want 0.2 ± %.4f by %s", c.name, got, method, c.margin, c.method)
		}
	}
}

func TestAGeneratorDrawsNewClientsForEachSeed(t *testing.T) {
	s := sweep(t, site, 3).Settings[0]
	if s.Interval != OverSeeds || s.Trials[2].Seed != 3 || s.Trials[0].Baseline.Bytes == s.Trials[1].Baseline.Bytes {
		t.Errorf("%+v", s)
	}
}
