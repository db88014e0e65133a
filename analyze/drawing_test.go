package analyze

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

func TestThePlotsOverTimeAgreeWithANaiveTwin(t *testing.T) {
	events := variedRun(rand.New(rand.NewPCG(1, 0)), 600)
	drawing := single(events...).Runs[0].Drawing
	events = events.where(isScored)
	check := func(name string, series stats.Series[stats.Activity], requests, prefetches eventList, timed bool) {
		total := 0
		for i, got := range series.Bins {
			inBin := func(e event.Event) bool { return e.Start/series.Width() == time.Duration(i) }
			asked := requests.where(inBin)
			want := stats.Activity{Requests: len(asked), Hits: len(asked.ended(event.PrefetchHit)), Prefetches: len(prefetches.where(inBin).succeeded())}
			if timed {
				for _, e := range asked.succeeded() {
					want.Answered++
					want.WaitedUs += (e.End - e.Start).Microseconds()
				}
			}
			if total += got.Requests; got != want {
				t.Fatalf("%s, bin %d: got %+v, want %+v", name, i, got, want)
			}
		}
		if total != len(requests) {
			t.Errorf("%s: %d of %d requests are drawn", name, total, len(requests))
		}
	}
	check("clients", drawing.OverTime, events.of(event.Request), events.of(event.Prefetch), true)
	for node := range 2 {
		own := events.where(func(e event.Event) bool { return e.Node == node })
		check("proxy", drawing.Proxies[node], own.of(event.Proxy), own.of(event.ProxyPrefetch), false)
	}
}

func TestTheReportGetsEachDistributionAndAClientsEvents(t *testing.T) {
	page := event.Event{Kind: event.Page, Outcome: event.Fetched, Client: "ann", End: 70 * ms}
	d := single(fetchedBy(0, "ann", 20*ms), annsPrefetch, page).Runs[0].Drawing
	if d.Response[0].UpTo != 20*ms || d.Page[0].UpTo != 70*ms || len(d.Sample.Find("ann").Events()) != 2 {
		t.Errorf("%+v", d)
	}
}
