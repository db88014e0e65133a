package validate

import (
	"math"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
)

func TestClocksMissOnlyPastTheirLimits(t *testing.T) {
	result := func(mean float64, precision, recall analyze.Ratio, errors int) *analyze.Result {
		return &analyze.Result{Runs: []*analyze.Run{{
			Errors: errors, ResponseMs: analyze.Stats{Mean: mean},
			Prefetching: analyze.Prefetching{Prefetches: 10, Precision: precision, Recall: recall},
		}}}
	}
	for _, c := range []struct {
		live   *analyze.Result
		misses int
	}{
		{result(96, 0.519, 0.081, 0), 0},
		{result(95, 0.5, 0.1, 0), 1},
		{result(100, 0.479, 0.121, 0), 2},
		{result(100, analyze.Ratio(math.NaN()), 0.1, 0), 1},
		{result(100, 0.5, 0.1, 1), 1},
		{result(0, 0.5, 0.1, 0), 1},
	} {
		if table := Clocks(c.live, result(100, 0.5, 0.1, 0)); Misses([]Table{table}) != c.misses {
			t.Errorf("want %d misses in %+v", c.misses, table.Rows)
		}
	}
}

func TestClockScenarioIsFittedToItsWorkload(t *testing.T) {
	text, speed := ClockScenario(replaytest.Script(t, "0 a /x 900000\n1 a /x 900000\n300000 b /x 900000"))
	plan, err := scenario.Parse("clocks", text, []string{"workload=" + GeneratedWorkload})
	if err != nil {
		t.Fatal(err)
	}
	// 1.8 MB in 300 s is 40% of 15 kB/s.
	if congested := plan.Runs[5]; speed != 20 || congested.Scenario.Origin.Link.Up.Mean != 15_000 {
		t.Errorf("speed %v; %s has %+v", speed, congested.Name, congested.Scenario.Origin.Link)
	}
}
