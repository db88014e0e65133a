package source

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/memory"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// roundsLog has each client ask for a new object in turn, a second apart.
func roundsLog(clients, rounds int) string {
	var b strings.Builder
	b.WriteString("time,client,url,status,bytes\n")
	for i := range clients * rounds {
		fmt.Fprintf(&b, "%d,c%d,/%d,200,9\n", 1751371200+i, i%clients, i)
	}
	return b.String()
}

func loadLog(t *testing.T, log string, o Options, sets ...string) (*workload.Workload, error) {
	t.Helper()
	plan, err := scenario.Parse("test", []byte(`{version: 1, workload: {trace: ["-"]}}`), sets)
	if err != nil {
		t.Fatal(err)
	}
	o.Stdin = strings.NewReader(log)
	w, _, err := Load(t.Context(), plan.Scenario, o)
	return w, err
}

func TestASampleHasWholeVisitorsAndFollowsTheSeed(t *testing.T) {
	const clients, rounds = 2000, 3
	log := roundsLog(clients, rounds)
	sample := func(sets ...string) (names []string) {
		w, err := loadLog(t, log, Options{}, sets...)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range w.Clients {
			if names = append(names, c.Name); len(c.Requests) != rounds {
				t.Fatalf("%s has %d requests", c.Name, len(c.Requests))
			}
		}
		return names
	}
	tenth, half := sample("workload.sample=10%"), sample("workload.sample=0.5")
	// The counts are binomial, with standard deviations of 13.4 and 22.4. Three are allowed.
	if len(tenth) < 160 || len(tenth) > 240 || len(half) < 933 || len(half) > 1067 {
		t.Errorf("%d and %d of %d clients", len(tenth), len(half), clients)
	}
	if slices.ContainsFunc(tenth, func(name string) bool { return !slices.Contains(half, name) }) {
		t.Error("the larger sample does not hold the smaller")
	}
	if !slices.Equal(tenth, sample("workload.sample=10%")) || slices.Equal(tenth, sample("workload.sample=10%", "seed=2")) {
		t.Error("the sample does not depend on the seed alone")
	}
	if _, err := loadLog(t, log, Options{}, "workload.sample=1e-9"); err == nil || !strings.Contains(err.Error(), "raise workload.sample") {
		t.Errorf("got %v", err)
	}
}

func TestOffsetsCountFromTheLogsStartInAnySample(t *testing.T) {
	w, err := loadLog(t, roundsLog(1000, 3), Options{}, "workload.sample=1%", "workload.from=1000s", "workload.to=2000s")
	if err != nil {
		t.Fatal(err)
	}
	// The second round is taken, in which client n asks at 1000+n seconds.
	var first int
	_, _ = fmt.Sscanf(w.Clients[0].Name, "c%d", &first) // a failure shows below
	if first == 0 || !w.Start.Equal(time.Unix(1751371200+1000+int64(first), 0)) || w.Objects[0].Path != fmt.Sprint("/", 1000+first) || w.Requests != len(w.Clients) {
		t.Errorf("%d requests of %d clients, from %s at %v", w.Requests, len(w.Clients), w.Clients[0].Name, w.Start)
	}
}

func TestALogTooLargeIsRefusedWithAdviceThatFits(t *testing.T) {
	log := roundsLog(1000, 200)
	o := Options{Runs: 2, limit: memory.Limit{Bytes: memory.Needed(memory.Measure() + 100<<20), Name: "the test's limit"}}
	_, err := loadLog(t, log, o)
	if err == nil || !strings.Contains(err.Error(), "200,000 requests need about") || !strings.Contains(err.Error(), "the test's limit is") {
		t.Fatalf("got %v", err)
	}
	advice := regexp.MustCompile(`workload\.(sample=[\d.]+%|to=\S+Z)`).FindAllString(err.Error(), -1)
	if len(advice) != 2 {
		t.Fatal(err)
	}
	for _, set := range advice {
		if _, err := loadLog(t, log, o, set); err != nil {
			t.Errorf("%s: %v", set, err)
		}
	}
}
