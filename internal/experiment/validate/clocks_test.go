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
	w := replaytest.Script(t, "0 a /x 900000\n1 a /x 900000\n300000 b /x 900000")
	text := ClockScenario(w)
	plan, err := scenario.Parse("clocks", text, []string{"workload=" + GeneratedWorkload})
	if err != nil {
		t.Fatal(err)
	}
	// 1.8 MB in 300 s is 60% of 10 kB/s.
	if congested := plan.Runs[5]; congested.Scenario.Origin.Link.Up.Mean != 10_000 || congested.Scenario.Timing != scenario.Measured {
		t.Errorf("%s is %v, and has %+v", congested.Name, congested.Scenario.Timing, congested.Scenario.Origin.Link)
	}
	// 300 s would need speed 4. At speed 3 a run covers 240 s.
	if speed := Speed(w); speed != 3 || w.RequestsUntil(3*RunTime) != 2 || w.RequestsUntil(4*RunTime) != 3 {
		t.Errorf("speed %v, with %d requests", speed, w.RequestsUntil(3*RunTime))
	}
}
