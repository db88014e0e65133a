package analyze_test

import (
	"fmt"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
)

// A client asks for two pages. In the second run it prefetches two more URLs,
// of which one is the page that it asks for next.
func ExampleSummarize() {
	const ms = time.Millisecond
	baseline := analyze.NewCollector(event.Header{Run: "baseline"})
	for _, e := range []event.Event{
		{Kind: event.Request, Outcome: event.Fetched, Seq: 0, URL: "/", End: 300 * ms, Bytes: 6000},
		{Kind: event.Request, Outcome: event.Fetched, Seq: 1, URL: "/next", Start: 900 * ms, End: 1100 * ms, Bytes: 4000},
	} {
		baseline.Record(&e)
	}
	prefetch := analyze.NewCollector(event.Header{Run: "prefetch", Order: 1})
	for _, e := range []event.Event{
		{Kind: event.Request, Outcome: event.Fetched, Seq: 0, URL: "/", End: 300 * ms, Bytes: 6000},
		{Kind: event.Prefetch, Outcome: event.Fetched, URL: "/next", Start: 300 * ms, End: 500 * ms, Bytes: 4000},
		{Kind: event.Prefetch, Outcome: event.Fetched, URL: "/unused", Start: 500 * ms, End: 600 * ms, Bytes: 1500},
		{Kind: event.Request, Outcome: event.PrefetchHit, Seq: 1, URL: "/next", Start: 900 * ms, End: 900 * ms},
	} {
		prefetch.Record(&e)
	}

	run := analyze.Summarize(baseline, prefetch).Runs[1]
	fmt.Printf("precision: %.0f%%\n", 100*run.Precision)
	fmt.Printf("time saved: %.0f%%\n", 100*run.VsBaseline.TimeSaved.Value)
	fmt.Printf("traffic added: %.0f%%\n", 100*run.VsBaseline.TrafficAdded.Value)
	// Output:
	// precision: 50%
	// time saved: 40%
	// traffic added: 15%
}
