package experiment

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const realScenario = `{version: 2, clock: live, events: none, workload: {generate: {pages: 20, visitors: 400}},
  clients: {link: slow-4g, real: true}, surrogate: {predictor: budget}}`

// withoutChromium names a program that is found, and that these tests never start.
func withoutChromium(t *testing.T) {
	t.Setenv(chromium.ProgramVariable, os.Args[0])
	if _, err := chromium.Find(); err != nil {
		t.Skip(err)
	}
}

func TestWhatRealChromiumCannotPlayIsRefusedAtOnce(t *testing.T) {
	withoutChromium(t)
	for set, want := range map[string]string{
		"clock=virtual":                         "needs clock: live",
		"speed=2":                               "cannot be sped up",
		"surrogate.intent=moderate":             "cannot move the pointer",
		"surrogate.predictor=oracle":            "knows only the future",
		"clients.protocol=pipelined":            "http/1.1 or h2",
		"clients.real_sample.at_once=0":         "out of range",
		"compare={x: {clients: {real: false}}}": "the same in every run",
		"compare={x: {workload: {limit: 10}}}":  "the same workload",
	} {
		if _, err := ReadPlan("real", realScenario, []string{set}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", set, err)
		}
	}
}

func TestASampleFitsItsTimeAndMeetsAWarmPredictor(t *testing.T) {
	withoutChromium(t)
	plan, err := ReadPlan("real", realScenario, nil)
	if err != nil {
		t.Fatal(err)
	}
	x, err := Load(t.Context(), plan, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	s, err := x.drawSample(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if both := 2 * s.estimate; both < 6*time.Minute || both > 8*time.Minute {
		t.Errorf("%d visits are to take %v", len(s.Visits), both)
	}

	hits := func() int { // of the first visitor, from whom alone nothing can be predicted
		c, err := s.playEmulated(t.Context(), x.Jobs[1], []time.Duration{0}, "")
		if err != nil {
			t.Fatal(err)
		}
		return analyze.Summarize(c).Runs[0].PrefetchHits
	}
	warm := hits()
	s.history.Clients = nil
	if cold := hits(); warm == 0 || cold > 0 {
		t.Errorf("%d hits with the history, and %d without", warm, cold)
	}
}
