package clientemu

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func cacheable(w http.ResponseWriter, _ *http.Request) {
	w.Header()["Cache-Control"], w.Header()["Date"] = []string{"max-age=99"}, nil
	_, _ = w.Write(make([]byte, 100))
}

func TestShardsIssueWhatOneProcessDoes(t *testing.T) {
	var log strings.Builder
	for i := range 40 {
		fmt.Fprintf(&log, "%d c%d /%d 100\n", i*70, i%7, i%3)
	}
	replay := func(shards int) (lines []string) {
		for shard := 1; shard <= shards; shard++ {
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				c, done := configure(t, n, serve(t, n, cacheable), log.String()), -1
				c.Shard, c.Shards, c.Progress = shard, shards, func(n int) { done = n }
				for _, e := range run(t, c) {
					if e.Kind == event.Request {
						lines = append(lines, fmt.Sprint(e))
					}
				}
				if done != c.Requests() {
					t.Errorf("progress ended at %d of %d", done, c.Requests())
				}
			})
		}
		slices.Sort(lines)
		return lines
	}
	one := replay(1)
	for _, shards := range []int{3, 9} {
		if got := replay(shards); len(one) != 40 || !slices.Equal(got, one) {
			t.Errorf("%d shards:\n%v\none:\n%v", shards, got, one)
		}
	}
}

func TestMetricsLeaveOutTheWarmUp(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		c := configure(t, n, serve(t, n, cacheable), "0 c /w 100 warmup\n1000 c /a~b~c 100\n2000 c /b 100\n3000 c /b 100", "clients.predictor=spelled")
		registry := prometheus.NewRegistry()
		c.Registry = registry
		run(t, c)
		families, _ := registry.Gather()
		got := map[string]float64{}
		for _, family := range families {
			for _, m := range family.Metric {
				name := strings.TrimPrefix(family.GetName(), prefix)
				for _, label := range m.Label {
					name += " " + label.GetValue()
				}
				got[name] = m.Counter.GetValue() + m.Gauge.GetValue() + m.Histogram.GetSampleSum()
			}
		}
		for name, want := range map[string]float64{
			"requests_total fetched": 1, "requests_total prefetch_hit": 1, "requests_total cache_hit": 1, "prefetches_total fetched": 2,
			"prefetched_bytes_total": 200, "prefetch_used_bytes_total": 100, "wasted_bytes": 100, "response_seconds": 0.1,
			"replay_requests": 4, "replayed_requests_total": 4, "active": 0, "open_connections": 0,
		} {
			if value, found := got[name]; !found || value != want {
				t.Errorf("%s is %v, want %v", name, value, want)
			}
		}
		if problems, err := testutil.GatherAndLint(registry); err != nil || len(problems) > 0 {
			t.Error(problems, err)
		}
	})
}
