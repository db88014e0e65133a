package analyze

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

func TestEveryFigureOfAWorkedExample(t *testing.T) {
	result := workedResult()
	r := result.Runs[1]
	vs := r.VsBaseline
	near := func(got Ratio, want float64) bool { return math.Abs(float64(got)-want) < 1e-12 }
	equal := func(name string, got, want any) {
		t.Helper()
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
	equal("trust", []bool{result.Trusted, result.Partial, r.LagMs == nil}, []bool{true, false, true})
	equal("counts", []int{r.Clients, r.Requests, r.Errors, r.WarmupRequests, r.CacheHits, r.ServerRequests, r.OriginRequests}, []int{2, 5, 0, 1, 1, 2, 1})
	equal("bytes", []int64{result.Runs[0].Bytes, r.Bytes, r.ServerBytes}, []int64{9400, 1100 + 3100 + 8960, 4200})
	equal("prefetching", r.Prefetching, Prefetching{
		Prefetches: 3, Cancelled: 1, PrefetchHits: 1, LateHits: 1, PrefetchBytes: 8960, WastedBytes: 8960 - 5000,
		Precision: 1.0 / 3, Recall: 1.0 / 5, BytePrecision: 2000.0 / 8000, ByteRecall: 2000.0 / 10000,
	})
	equal("response", r.ResponseMs, Stats{Count: 5, Mean: 120, P50: 50, P95: 440, P99: 440, Max: 440, Sum: 600})
	equal("page", r.PageMs, Stats{Count: 2, Mean: 300, P50: 160, P95: 440, P99: 440, Max: 440, Sum: 600})
	equal("proxies", r.Proxies, []Proxy{{
		Requests: 4, Hits: 2, HitBytes: 5000, Revalidations: 1, HitRatio: 0.5, ByteHitRatio: 0.5,
		Prefetching: Prefetching{Prefetches: 2, PrefetchHits: 1, PrefetchBytes: 4200, WastedBytes: 1200, Precision: 0.5, Recall: 0.25, BytePrecision: 0.75, ByteRecall: 0.3},
	}})
	ann := Group{Name: "text/html", Requests: 4, MeanMs: 40, Bytes: 10060, Prefetches: 3, PrefetchHits: 1}
	equal("types", r.ContentTypes, []Group{ann, {Name: "(none)", Requests: 1, MeanMs: 440, Bytes: 3100}})
	ann.Name = "eager"
	equal("classes", r.Classes, []Group{ann})
	equal("useful", r.UsefulHints, []Hint{{"/", "/b", 1, 1, 250, 100}, {"/", "/a", 1, 1, 200, 100}})
	equal("wasteful", r.WastefulHints, []Hint{{"/", "/x", 1, 0, 0, 3100}, {"/", "/y", 1, 0, 0, 660}})
	equal("interference", *vs.Interference, Interference{Self: Delay{1, 100, 10, 1, 10}, Cross: Delay{1, 400, 40, 1, 40}})

	// For totals, the error is sqrt(n/(n-1) * sum((after - ratio*before)^2)) / sum(before).
	// Ann's term is 10060 - 1.4*6300 = 1240, and Bob's is its negative.
	if !near(vs.TimeSaved.Value, 0.4) || !near(vs.PageTimeSaved.Value, 0.4) || !near(vs.TrafficAdded.Value, 0.4) || !near(vs.TrafficAdded.StdErr, 2*1240.0/9400) {
		t.Errorf("comparison: %+v", vs)
	}
}

// Scripts rely on these names and shapes. A later build may only add to them.
func TestVersion1OfResultJSON(t *testing.T) {
	text, err := os.ReadFile("testdata/result-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	var want, got any
	if json.Unmarshal(text, &want) != nil || json.Unmarshal([]byte(asJSON(t, workedResult())), &got) != nil {
		t.Fatal("not JSON")
	}
	if !holds(got, want) {
		t.Errorf("got\n%s", asJSON(t, workedResult()))
	}
	var read Result
	if err := json.Unmarshal(text, &read); err != nil || read.Runs[0].Precision.Known() || read.Runs[1].Recall != 0.2 {
		t.Errorf("read back: %v, %+v", err, read)
	}
}

// The folder is as it was stored by a run of version 2, with compressed logs, rules and Early Hints.
// It must never be made anew: a later build has to read it, and to find the same figures in it.
func TestAStoredRunOfVersion2(t *testing.T) {
	const folder = "testdata/run-v2"
	text, err := os.ReadFile(folder + "/result.json")
	if err != nil {
		t.Fatal(err)
	}
	result, err := Dirs(folder)
	if err != nil {
		t.Fatal(err)
	}
	var want, got any
	if json.Unmarshal(text, &want) != nil || json.Unmarshal([]byte(asJSON(t, result)), &got) != nil || !holds(got, want) {
		t.Errorf("got\n%s", asJSON(t, result))
	}
	var read Result
	if err := json.Unmarshal(text, &read); err != nil || read.Runs[1].Hints == nil || read.Runs[1].FirstPaintMs == nil || read.Audience == nil {
		t.Errorf("read back: %v, %+v", err, read)
	}
}

func holds(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for key, value := range want {
			if field, found := fields[key]; !found || !holds(field, value) {
				return false
			}
		}
		return true
	case []any:
		items, ok := got.([]any)
		for i := range min(len(items), len(want)) {
			ok = ok && holds(items[i], want[i])
		}
		return ok && len(items) == len(want)
	case float64:
		n, ok := got.(float64)
		return ok && math.Abs(n-want) < 1e-9
	}
	return got == want
}

func TestFailuresAreCountedAndNeverAveragedIn(t *testing.T) {
	failed := with(request(1, "ann", "/", event.Failed, 30000*ms, 0), func(e *event.Event) { e.Error = "connection refused" })
	r := Summarize(collect(header("baseline", 0, 2), request(0, "ann", "/", event.Fetched, 100*ms, 1), failed)).Runs[0]
	if r.Requests != 2 || r.Errors != 1 || r.ResponseMs.Max != 100 || r.Trusted || r.Failures[0] != (Failure{"connection refused", 1}) {
		t.Errorf("%+v", r)
	}
	onlyFailures := asJSON(t, Summarize(collect(header("baseline", 0, 1), failed)).Runs[0].ResponseMs)
	if !strings.Contains(onlyFailures, `"mean": null`) {
		t.Errorf("no answer at all looks fast: %s", onlyFailures)
	}
}

func TestWhatIsNotTrusted(t *testing.T) {
	good := request(0, "ann", "/", event.Fetched, 200*ms, 1)
	late := func(by time.Duration) event.Event { return with(good, func(e *event.Event) { e.Lag = by * ms }) }
	for _, c := range []struct {
		want   string
		speed  float64
		events []event.Event
	}{
		{"", 1, []event.Event{late(5)}},
		{"could not keep up, and ran 21 ms late", 1, []event.Event{late(21)}},
		{"at speed 10 is 50.0 ms of trace time", 10, []event.Event{late(5)}},
		{"had a fault: proxy died", 1, []event.Event{good, {Kind: event.Fault, Error: "proxy died"}}},
		{"0 of its 1 requests ended", 1, nil},
		{"more than once", 1, []event.Event{good, good}},
		{"impossible", 1, []event.Event{good, request(1, "ann", "/", event.Fetched, -ms, 1)}},
		{"1 prefetches failed", 1, []event.Event{good, {Kind: event.Prefetch, Outcome: event.Failed}}},
		{"scored no request", 1, []event.Event{with(good, func(e *event.Event) { e.Warmup = true })}},
	} {
		r := Summarize(collect(event.Header{Run: "baseline", Clock: "live", Speed: c.speed, Requests: 1}, c.events...))
		if got := strings.Join(r.Problems, " "); !strings.Contains(got, c.want) || r.Trusted != (c.want == "") || r.Runs[0].Trusted != r.Trusted {
			t.Errorf("trusted %v with %q, want %q", r.Trusted, got, c.want)
		}
	}
}

func TestRunsOfOtherRequestsAreNotPaired(t *testing.T) {
	baseline, prefetch := workedRuns()
	baseline[5].URL = "/other"
	r := Summarize(collect(header("baseline", 0, 6), baseline...), collect(header("prefetch", 1, 6), prefetch...))
	if r.Runs[1].VsBaseline.Interference != nil || len(r.Warnings) != 1 {
		t.Errorf("%+v, with the warnings %q", r.Runs[1].VsBaseline, r.Warnings)
	}
}
