package examples

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

func TestEveryExampleLoads(t *testing.T) {
	top, _ := filepath.Glob("*.yaml")
	below, _ := filepath.Glob("*/*.yaml")
	for _, path := range append(top, below...) {
		if _, err := scenario.Load(path, nil); err != nil {
			t.Error(err)
		}
	}
}

// meanMs runs an example on the virtual clock, and gives each run's mean response time.
func meanMs(t *testing.T, path string, sets ...string) map[string]float64 {
	t.Helper()
	plan, err := scenario.Load(path, sets)
	if err != nil {
		t.Fatal(err)
	}
	w, site, err := source.Load(t.Context(), plan.Scenario, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	means := map[string]float64{}
	for _, run := range plan.Runs {
		c := analyze.NewCollector(event.Header{Run: run.Name, Requests: w.Requests})
		if err := sim.Run(t.Context(), run.Scenario, w, site, c, nil); err != nil {
			t.Fatal(err)
		}
		result := analyze.Summarize(c)
		if !result.Trusted {
			t.Fatal(result.Problems)
		}
		means[run.Name] = result.Runs[0].ResponseMs.Mean
	}
	return means
}

func TestAForwardingProxyGivesThePublishedTimes(t *testing.T) {
	got := meanMs(t, "network/proxy-utility.yaml")
	for run, want := range map[string]float64{"baseline": 16900, "proxy": 13000, "naive": 20600, "naive, proxy": 14700} {
		if math.Abs(got[run]-want) > 1e-6 {
			t.Errorf("%s takes %v ms, want %v", run, got[run], want)
		}
	}
}

// The paper's traces are not ours, so only the order of its runs carries over.
func TestTheOtherExperimentsRankTheirRunsAsPublished(t *testing.T) {
	for path, slowestFirst := range map[string][]string{
		"network/client-cache.yaml":   {"baseline", "cache", "cache, kept"},
		"network/caching-proxy.yaml":  {"baseline", "cache", "kept", "cache, kept"},
		"network/dns-at-client.yaml":  {"baseline", "dns cache"},
		"network/dns-at-proxy.yaml":   {"baseline", "explicit proxy"},
		"network/proxy-prefetch.yaml": {"baseline", "markov", "oracle"},
	} {
		t.Run(path, func(t *testing.T) {
			got := meanMs(t, path, "workload.limit=6000")
			for i, run := range slowestFirst[1:] {
				if len(got) != len(slowestFirst) || !(got[run] > 0 && got[run] < got[slowestFirst[i]]) {
					t.Errorf("%q is not faster than %q: %v", run, slowestFirst[i], got)
				}
			}
		})
	}
}

func TestBehindTheAccessLinkEveryPolicyLiesBetweenNoCacheAndBelady(t *testing.T) {
	got := meanMs(t, "access-link-cache.yaml", "workload.limit=5000")
	for run, ms := range got {
		if len(got) != 9 || ms < got["belady"] || run != "baseline" && ms >= got["baseline"] {
			t.Errorf("%s is out of place: %v", run, got)
		}
	}
}
