package analyze

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// pair summarizes a baseline and a run, whose headers plan no number of requests.
func pair(before, after []event.Event) *Result {
	return Summarize(collect(header("baseline", 0, 0), before...), collect(header("prefetch", 1, 0), after...))
}

// single summarizes a baseline alone.
func single(events ...event.Event) *Result {
	return Summarize(collect(event.Header{Run: "baseline"}, events...))
}

func fetchedBy(seq int, client string, took time.Duration) event.Event {
	return request(seq, client, "/", event.Fetched, took, 900)
}

var annsPrefetch = event.Event{Kind: event.Prefetch, Outcome: event.Fetched, Client: "ann"}

func TestDelayedMeansMoreThan1MsAndMoreThan1Percent(t *testing.T) {
	for _, c := range []struct {
		before, lost time.Duration
		delayed      int
	}{{10 * ms, ms, 0}, {10 * ms, ms + 1, 1}, {500 * ms, 5 * ms, 0}, {500 * ms, 5*ms + 1, 1}, {500 * ms, -20 * ms, 0}} {
		r := pair([]event.Event{fetchedBy(0, "ann", c.before)}, []event.Event{fetchedBy(0, "ann", c.before+c.lost), annsPrefetch})
		if got := r.Runs[1].VsBaseline.Interference.Self; got.Requests != 1 || got.Delayed != c.delayed {
			t.Errorf("%v on %v: %+v", c.lost, c.before, got)
		}
	}
}

// Clients are numbered as their events come, which differs from run to run.
func TestInterferenceKnowsAClientWhateverTheOrderOfEvents(t *testing.T) {
	r := pair([]event.Event{fetchedBy(1, "bob", 30*ms), fetchedBy(0, "ann", 10*ms)}, []event.Event{fetchedBy(0, "ann", 11*ms), fetchedBy(1, "bob", 35*ms), annsPrefetch})
	figures{"runs.1.vs_baseline.interference.self.added_ms": 1, "runs.1.vs_baseline.interference.cross.added_ms": 5}.check(t, r)
}

func TestInterferenceNeedsAPrefetchOfAnyEnd(t *testing.T) {
	requests := []event.Event{fetchedBy(0, "ann", ms)}
	if r := pair(requests, append(requests, event.Event{Kind: event.Proxy})); r.Runs[1].VsBaseline.Interference != nil {
		t.Error("a run that prefetched nothing has interference")
	}
	for _, kind := range []event.Kind{event.Prefetch, event.ProxyPrefetch} {
		for _, outcome := range []event.Outcome{event.Fetched, event.Cancelled, event.Failed} {
			if r := pair(requests, append(requests, event.Event{Kind: kind, Outcome: outcome})); r.Runs[1].VsBaseline.Interference == nil {
				t.Errorf("no interference after a %s that ended as %s", kind, outcome)
			}
		}
	}
}

func TestRequestsArePairedOnlyIfEachPlaceHoldsTheSameOne(t *testing.T) {
	at := func(seq int, url string) event.Event { return request(seq, "ann", url, event.Fetched, ms, 1) }
	warm := with(at(3, "/w"), func(e *event.Event) { e.Warmup = true })
	usual := []event.Event{at(0, "/a"), at(1, "/b"), at(2, "/c")}
	repeating := []event.Event{at(0, "/a"), at(1, "/b"), at(1, "/b")}
	for name, runs := range map[string][2][]event.Event{
		"another first URL":       {usual, {at(0, "/x"), at(1, "/b"), at(2, "/c")}},
		"the first two swapped":   {usual, {at(0, "/b"), at(1, "/a"), at(2, "/c")}},
		"the last two swapped":    {usual, {at(0, "/a"), at(1, "/c"), at(2, "/b")}},
		"one fewer":               {usual, usual[:2]},
		"one more in the warm-up": {usual, append(usual, warm)},
		"the same repeat in both": {repeating, repeating},
	} {
		r := pair(runs[0], append(runs[1][:len(runs[1]):len(runs[1])], annsPrefetch))
		if r.Runs[1].VsBaseline.Interference != nil || !strings.Contains(strings.Join(r.Warnings, " "), "did not make the same requests") {
			t.Errorf("%s: paired, or not warned of: %q", name, r.Warnings)
		}
	}
}

// Each client that is present gets 1000 bytes, and the totals are equal. So each
// client of one run alone has an influence of 1000/3000, and the others none.
func TestAClientThatOneRunLacksIsPairedWithNothing(t *testing.T) {
	run := func(clients string) (events []event.Event) {
		for seq, name := range strings.Fields(clients) {
			events = append(events, fetchedBy(seq, name, ms))
		}
		return events
	}
	for _, clients := range [][2]string{{"a b d", "b c d"}, {"a b d", "a b c"}, {"a b c", "a b d"}, {"b c d", "a c d"}} {
		figures{
			"runs.1.vs_baseline.clients":               4,
			"runs.1.vs_baseline.traffic_added.std_err": math.Sqrt(2.0 / 9 * 4 / 3),
		}.check(t, pair(run(clients[0]), run(clients[1])))
	}
}

func TestWhatCannotBeComparedIsNull(t *testing.T) {
	two := []event.Event{fetchedBy(0, "ann", 100*ms), fetchedBy(1, "bob", 300*ms)}
	faster := []event.Event{fetchedBy(0, "ann", 100*ms), fetchedBy(1, "bob", 200*ms)}
	refusal := event.Event{Kind: event.Server, Outcome: event.Refused}
	failing := []event.Event{request(0, "ann", "/", event.Failed, ms, 0), request(1, "bob", "/", event.Failed, ms, 0)}
	null := math.NaN()
	for name, c := range map[string]struct {
		result *Result
		value  float64
	}{
		"one client":                {pair(two[1:], faster[1:]), 1.0 / 3},
		"a crowd in the baseline":   {pair(append(two, refusal), faster), 0.25},
		"a crowd in the run":        {pair(two, append(faster, refusal)), 0.25},
		"no answer in the run":      {pair(two, failing), null},
		"no answer in the baseline": {pair(failing, two), null},
	} {
		t.Run(name, func(t *testing.T) {
			const at = "runs.1.vs_baseline.time_saved."
			figures{at + "value": c.value, at + "low": null, at + "high": null, at + "std_err": null}.check(t, c.result)
		})
	}
}

func TestNoSavingIsNotWrittenAsMinusZero(t *testing.T) {
	same := []event.Event{fetchedBy(0, "ann", ms)}
	if got := asJSON(t, pair(same, same).Runs[1].VsBaseline.TimeSaved.Value); got != "0\n" {
		t.Errorf("got %s", got)
	}
}

func TestOnlyWholeRunsAreComparedAndOnlyWithTheBaseline(t *testing.T) {
	run := func(order, planned int) *Collector {
		return collect(header("run", order, planned), fetchedBy(0, "ann", ms))
	}
	for name, c := range map[string]struct{ first, second *Collector }{
		"a partial baseline": {run(0, 2), run(1, 1)},
		"a partial run":      {run(0, 1), run(1, 2)},
	} {
		if r := Summarize(c.first, c.second); !r.Partial || r.Runs[1].VsBaseline != nil || NewBound(c.first, c.second) != nil {
			t.Errorf("%s is compared", name)
		}
	}
	if Summarize(run(1, 1), run(2, 1)).Runs[1].VsBaseline != nil {
		t.Error("a run is compared with one that is not the baseline")
	}
}

func TestRunsOnDifferentClocksAreWarnedOf(t *testing.T) {
	live := header("prefetch", 1, 0)
	live.Clock, live.Speed = "live", 4
	r := Summarize(collect(header("baseline", 0, 0), fetchedBy(0, "ann", ms)), collect(live, fetchedBy(0, "ann", ms)))
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "used the live clock and the baseline the virtual one") || r.Speed != 4 {
		t.Errorf("speed %v, warnings %q", r.Speed, r.Warnings)
	}
}
