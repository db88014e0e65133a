package analyze

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// The limits are those of docs/results.md, "When a result is not trusted".
func TestLagIsAProblemOnlyPastItsLimits(t *testing.T) {
	for _, c := range []struct {
		speed         float64
		response, lag time.Duration
		problem       string
	}{
		{1, 1000 * ms, 20 * ms, ""},
		{1, 1000 * ms, 20*ms + 1, "ran 20 ms late at the 99th percentile"},
		{4, 160 * ms, 2 * ms, ""},
		{4, 159 * ms, 2 * ms, "at speed 4 is 8.0 ms of trace time, against a mean response of 159.0 ms (the limit is 5%)"},
		{2, ms, ms, ""},
		{2, ms, ms + 1, "is 2.0 ms of trace time"},
		{0, ms, 3 * ms, "at speed 1 is 3.0 ms"}, // a header that gives no speed
	} {
		late := with(fetchedBy(0, "ann", c.response), func(e *event.Event) { e.Lag = c.lag })
		r := Summarize(collect(event.Header{Clock: "live", Speed: c.speed}, late))
		if got := strings.Join(r.Problems, " "); r.Trusted != (c.problem == "") || !strings.Contains(got, c.problem) {
			t.Errorf("%+v: got %q", c, got)
		}
		figures{"runs.0.lag_ms.mean": float64(c.lag) / 1e6}.check(t, r)
	}
}

func TestImpossibleEventsAreCountedAndLeftOut(t *testing.T) {
	const eighteenYears = 1<<59 - 1
	r := single(
		event.Event{Kind: event.Request, End: eighteenYears},
		event.Event{Kind: event.Page, Seq: math.MaxInt32},
		event.Event{Kind: event.Proxy, Node: 1023},
		// These five are impossible.
		event.Event{Kind: event.Request, Seq: 1, End: eighteenYears + 1},
		event.Event{Kind: event.Request, Seq: 2, End: -1},
		event.Event{Kind: event.Request, Seq: -1},
		event.Event{Kind: event.Proxy, Node: -1},
		event.Event{Kind: event.Proxy, Node: 1024},
	)
	run := r.Runs[0]
	if run.Requests != 1 || run.ResponseMs.Max != eighteenYears/1e6 || run.PageMs.Count != 1 || len(run.Proxies) != 1024 ||
		len(r.Problems) != 1 || !strings.Contains(r.Problems[0], "has 5 events with impossible") {
		t.Errorf("%d requests, %d proxies, %+v, %q", run.Requests, len(run.Proxies), run.ResponseMs, r.Problems)
	}
}

func TestAGapIsNamedOnlyIfItIsOne(t *testing.T) {
	dir := t.TempDir()
	writeLog(t, dir, event.Header{Run: "a", Role: "clients", Requests: 1}, cutShort, fetchedBy(0, "ann", ms))
	r, err := Dirs(dir)
	if want := `Run "a" is partial, and is compared with no other: no end mark in the log of clients.`; err != nil || r.Problems[0] != want {
		t.Errorf("%v, %+v", err, r)
	}
}

func TestEachProblemGivesItsCount(t *testing.T) {
	failure := func(seq int, warmup bool) event.Event {
		return event.Event{Kind: event.Request, Outcome: event.Failed, Seq: seq, Warmup: warmup, Error: "reset"}
	}
	failedAt := func(node int) event.Event {
		return event.Event{Kind: event.ProxyPrefetch, Outcome: event.Failed, Node: node}
	}
	r := Summarize(collect(event.Header{Run: "a", Requests: 20},
		failure(0, true), failure(1, true), failure(2, true), event.Event{Kind: event.Request, Seq: 3, Warmup: true},
		failure(4, false), failure(5, false), fetchedBy(6, "ann", 10*ms), fetchedBy(6, "ann", 30*ms), fetchedBy(6, "ann", 50*ms), failure(6, false),
		event.Event{Kind: event.Prefetch, Outcome: event.Failed}, failedAt(0), failedAt(1), failedAt(1),
		event.Event{Kind: event.Fault, Error: "died"},
	))
	want := `Run "a" had a fault: died.
Run "a" is partial, and is compared with no other: 10 of its 20 requests ended.
Run "a" had errors: 3 of 6 requests failed and are left out of its times. Commonest cause: reset (3 times).
Run "a" had errors: 3 requests failed during warm-up.
Run "a" had errors: 4 prefetches failed.
Run "a" recorded 3 requests more than once: were two shards given the same clients?`
	if got := strings.Join(r.Problems, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	figures{"runs.0.warmup_requests": 4, "runs.0.warmup_errors": 3, "runs.0.response_ms.count": 3, "runs.0.response_ms.mean": 30}.check(t, r)
}

func TestARepeatInTheWarmupAndACancelledRequestAreProblems(t *testing.T) {
	warm := event.Event{Kind: event.Request, Warmup: true}
	r := single(warm, warm, event.Event{Kind: event.Request, Seq: 1, Outcome: event.Cancelled})
	if got := strings.Join(r.Problems, " "); !strings.Contains(got, "recorded 1 requests more than once") || !strings.Contains(got, "1 of 1 requests failed") {
		t.Errorf("got %q", got)
	}
}

// A lag of 8 ms is harmless to a response of a second, unless it is measured at a speed that makes it over 20.
func TestSpeedMultipliesTheLagInMeasuredTimes(t *testing.T) {
	for _, c := range []struct {
		timing  string
		speed   float64
		trusted bool
	}{{"measured", 2, true}, {"measured", 3, false}, {"modelled", 3, true}} {
		collector := NewCollector(event.Header{Clock: "live", Timing: c.timing, Speed: c.speed})
		collector.Record(&event.Event{Kind: event.Request, Outcome: event.Fetched, End: time.Second, Lag: 8 * time.Millisecond})
		if r := Summarize(collector); r.Trusted != c.trusted || r.Timing != c.timing {
			t.Errorf("%+v: %s, %q", c, r.Timing, r.Problems)
		}
	}
}
