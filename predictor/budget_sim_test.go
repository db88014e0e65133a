package predictor_test

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const smallSite = `
version: 1
workload: {pacing: page, generate: {pages: 30, visitors: 250, duration: 30m}}
clients: {link: slow-4g}
`

// simulate gives the per cent of page time saved and of traffic added.
func simulate(t *testing.T, settings string) (saved, added float64) {
	t.Helper()
	plan, err := scenario.Parse("site.yaml", []byte(smallSite), strings.Fields(settings))
	if err != nil {
		t.Fatal(err)
	}
	w, site, err := source.Load(t.Context(), plan.Scenario, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var runs []*analyze.Collector
	for _, run := range plan.Runs {
		runs = append(runs, analyze.NewCollector(event.Header{Run: run.Name, Requests: w.Requests}))
		if err := sim.Run(t.Context(), run.Scenario, w, site, runs[len(runs)-1], nil); err != nil {
			t.Fatal(err)
		}
	}
	result := analyze.Summarize(runs...).Runs
	return 100 * (1 - result[1].PageMs.Mean/result[0].PageMs.Mean), 100 * (float64(result[1].Bytes)/float64(result[0].Bytes) - 1)
}

// The simulator counts every byte, which the predictor can only infer.
func TestBudgetKeepsToItsBudget(t *testing.T) {
	if testing.Short() {
		t.Skip("runs 34 simulations")
	}
	const budget = "surrogate.predictor.name=budget "
	for _, c := range []struct {
		settings    string
		least, most float64
	}{
		{budget, 9, 11},
		{budget + "surrogate.predictor.extra=0.02", 1, 3},
		{budget + "surrogate.predictor.extra=0.25", 24, 26},
		{budget + "clients.report_hits=true", 9, 11},
		{budget + "clients.prefetch=always", 9, 11},
		{budget + "clients.cache=none", 7, 11},
		{budget + "origin.lifetime=10s", 9, 11},
		{budget + "clients.prefetched_hints=receipt", 7, 11},
		{budget + `origin.lifetime=20s proxies=[{"cache":{"size":"100MB"}}]`, 0, 11},
		{budget + "version=2", 9, 11},
		{budget + "version=2 surrogate.hints=prerender", 5, 11},
		{budget + "version=2 surrogate.intent=conservative", 5, 11},
		{budget + `version=2 origin.lifetime=0s proxies=[{"cache":{"size":"100MB"}}]`, 2, 11},
		{budget + `version=2 origin.lifetime=20s proxies=[{"cache":{"size":"100MB"}}]`, 0, 11},
		{`proxies=[{"predictor":{"name":"budget"},"cache":{"size":"1MB"}}]`, 9, 11},
		{"clients.predictor.name=budget clients.cache=none workload.generate.visitors=10 workload.generate.visit_pages=150", 1, 11},
	} {
		saved, added := simulate(t, c.settings)
		if t.Logf("%s: saves %.1f%% for %.1f%%", c.settings, saved, added); saved <= 0 || added < c.least || added > c.most {
			t.Errorf("%s: saves %.1f%% for %.1f%% more bytes; want %v to %v", c.settings, saved, added, c.least, c.most)
		}
	}
	if saved, added := simulate(t, budget+"surrogate.predictor.extra=0"); saved != 0 || added != 0 {
		t.Errorf("with no budget it saves %v%% for %v%%", saved, added)
	}
}
