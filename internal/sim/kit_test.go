package sim

import (
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

var script = replaytest.Script

type record = replaytest.Events

// plain has no headers and no slow start, so that times can be worked out by hand.
const plain = `
clock: virtual
workload: {generate: {}}
tcp: {mss: 1000, slow_start: none}
http: {request_bytes: 0, header_bytes: 0}
`

// settings is plain with these overrides, each as --set takes it.
func settings(t testing.TB, sets ...string) *scenario.Scenario {
	t.Helper()
	plan, err := scenario.Parse("test.yaml", []byte(plain), sets)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Runs[len(plan.Runs)-1].Scenario
}

func simulate(t testing.TB, sc *scenario.Scenario, w *workload.Workload) record {
	t.Helper()
	var events record
	if err := Run(t.Context(), sc, w, content.FromWorkload(w, sc.Origin), &events, nil); err != nil {
		t.Fatal(err)
	}
	return events
}

// story is a scenario worked out by hand. want lists every event of the kinds
// that it names, in the order in which they end.
type story struct {
	name string
	sets []string
	log  string
	want string
}

func tell(t *testing.T, common []string, stories []story) {
	t.Helper()
	for _, s := range stories {
		t.Run(s.name, func(t *testing.T) {
			var kinds []event.Kind
			var want []string
			for line := range strings.Lines(strings.TrimSpace(s.want)) {
				f := strings.Fields(line)
				kinds, want = append(kinds, event.Kind(f[0])), append(want, strings.Join(f, " "))
			}
			got := simulate(t, settings(t, slices.Concat(common, s.sets)...), script(t, s.log)).Told(kinds...)
			if want := strings.Join(want, "\n"); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}
