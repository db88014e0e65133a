package advise

import (
	"fmt"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// outcome is what a strategy does for 100 visitors, who each wait 1,000 ms for 1,000 bytes without it.
type outcome struct {
	strategy
	savedMs    int
	spreadMs   int // half of the visitors save this much more, and half this much less
	bytes      unit.Bytes
	prefetches int // requests, for all the visitors together
}

func trialsOf(outcomes ...outcome) (trials []*trial) {
	for _, o := range append([]outcome{{}}, outcomes...) {
		t := &trial{strategy: o.strategy, events: analyze.NewCollector(event.Header{Run: o.name()})}
		for i := range 100 {
			took := time.Duration(1000-o.savedMs+o.spreadMs*(i%2*2-1)) * time.Millisecond
			for _, kind := range []event.Kind{event.Request, event.Page, event.Server} {
				t.events.Record(&event.Event{Kind: kind, Client: fmt.Sprint(i), Seq: i, End: took, Outcome: event.Fetched, Bytes: 1000 + o.bytes})
			}
		}
		for range o.prefetches {
			t.events.Record(&event.Event{Kind: event.Server, Outcome: event.Fetched})
		}
		trials = append(trials, t)
		t.vs = compare(trials[0], t)
	}
	return trials
}

var (
	hover     = strategy{intent: scenario.Moderate}
	listed    = hover.with(byList)
	predicted = hover.with(byPredictor)
)

func TestTheSimplestThatNothingBeatsIsChosen(t *testing.T) {
	a := &advisor{budget: Budget{Traffic: 0.1, Requests: 0.3}}
	for name, c := range map[string]struct {
		outcomes []outcome
		want     string
	}{
		"clearly faster": {[]outcome{{strategy: hover, savedMs: 50}, {strategy: listed, savedMs: 80, spreadMs: 100}}, "moderate+list"},
		// The difference of 30 ms has a standard error of 200/√99 = 20 ms.
		"within the margin": {[]outcome{{strategy: hover, savedMs: 50}, {strategy: listed, savedMs: 80, spreadMs: 200}}, "moderate"},
		// Each is uncertain by ±60 ms, but in the same visitors, so their difference is not.
		"paired":             {[]outcome{{strategy: hover, savedMs: 100, spreadMs: 300}, {strategy: listed, savedMs: 130, spreadMs: 300}}, "moderate+list"},
		"sure but too small": {[]outcome{{strategy: hover, savedMs: 50}, {strategy: listed, savedMs: 54}}, "moderate"},
		"too many bytes":     {[]outcome{{strategy: hover, savedMs: 50, bytes: 99}, {strategy: listed, savedMs: 300, bytes: 101}}, "moderate"},
		"too many requests":  {[]outcome{{strategy: hover, savedMs: 50, prefetches: 29}, {strategy: listed, savedMs: 300, prefetches: 31}}, "moderate"},
		"the middle one":     {[]outcome{{strategy: hover, savedMs: 50}, {strategy: listed, savedMs: 80}, {strategy: predicted, savedMs: 84}}, "moderate+list"},
		"equally simple":     {[]outcome{{strategy: strategy{intent: scenario.Conservative}, savedMs: 50}, {strategy: hover, savedMs: 52}}, "moderate"},
		"nothing pays":       {[]outcome{{strategy: hover, savedMs: 4}, {strategy: listed, savedMs: -20}}, "baseline"},
	} {
		if chosen := a.choose(trialsOf(c.outcomes...)); chosen.name() != c.want {
			t.Errorf("%s: %s is chosen, want %s", name, chosen.name(), c.want)
		}
	}
}

func TestTheLaterPartCanStrikeAChoiceOutButMakeNone(t *testing.T) {
	a := &advisor{budget: Budget{Traffic: 0.1, Requests: NoLimit}}
	earlier := trialsOf(outcome{strategy: hover, savedMs: 50}, outcome{strategy: listed, savedMs: 90}, outcome{strategy: predicted, savedMs: 70})
	for name, c := range map[string]struct {
		list outcome
		want string
	}{
		"it holds":                 {outcome{strategy: listed, savedMs: 70}, "moderate+list"},
		"a simpler one is as good": {outcome{strategy: listed, savedMs: 63}, "moderate+predictor"},
		"it overspends":            {outcome{strategy: listed, savedMs: 90, bytes: 120}, "moderate+predictor"},
		"it was luck":              {outcome{strategy: listed, savedMs: 2}, "moderate+predictor"},
	} {
		later := trialsOf(outcome{strategy: hover, savedMs: 60}, c.list, outcome{strategy: predicted, savedMs: 200})
		if v := a.decide(earlier, later); v.winner != find(later, v.winner.strategy) || v.winner.name() != c.want {
			t.Errorf("%s: %s wins, want the later trial of %s", name, v.winner.name(), c.want)
		}
	}
}

func TestAVariationsVerdict(t *testing.T) {
	a := &advisor{budget: Budget{Traffic: 0.1, Requests: NoLimit}}
	for want, list := range map[string]outcome{
		"wins": {savedMs: 90}, "ties": {savedMs: 53}, "loses": {savedMs: 30}, "over budget": {savedMs: 90, bytes: 200},
	} {
		list.strategy = listed
		trials := trialsOf(outcome{strategy: hover, savedMs: 50}, list)
		if got := a.judge("", trials[2], trials).Verdict; got != want {
			t.Errorf("it %s, want %q", got, want)
		}
	}
}
