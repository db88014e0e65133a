package analyze

import (
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

func TestServerBytesPassTheClientsOnlyBehindAProxyOrInACrowd(t *testing.T) {
	events := []event.Event{fetchedBy(0, "ann", ms), {Kind: event.Server, Outcome: event.Fetched, Bytes: 5000}}
	figures{"runs.0.server_bytes": 1000}.check(t, single(events...))
	figures{"runs.0.server_bytes": 5000}.check(t, single(append(events, event.Event{Kind: event.Proxy})...))
	figures{"runs.0.server_bytes": 5000}.check(t, single(append(events, event.Event{Kind: event.Upload})...))
}

func TestWithDynamicContentTheOriginCountsItsOwnRequests(t *testing.T) {
	fragment := event.Event{Kind: event.Origin, Outcome: event.Fetched, Size: 500, Bytes: 700}
	figures{"runs.0.server_requests": 1, "runs.0.origin_requests": 3, "runs.0.origin_bytes": 2100}.
		check(t, single(event.Event{Kind: event.Server, Outcome: event.CacheHit}, fragment, fragment, fragment))
}

func TestEveryFigureOfACrowd(t *testing.T) {
	var events []event.Event
	add := func(n int, e event.Event) { events = append(events, slices.Repeat([]event.Event{e}, n)...) }
	add(8, event.Event{Kind: event.Server, Outcome: event.Refused})
	add(7, event.Event{Kind: event.Server, Outcome: event.Referred})
	add(2, event.Event{Kind: event.Server, Outcome: event.Reported})
	add(1, event.Event{Kind: event.Server, Outcome: event.Fetched})
	add(4, event.Event{Kind: event.BadReferral})
	add(5, event.Event{Kind: event.Upload, Start: 10 * ms, End: 30 * ms, Size: 900, Bytes: 1000})
	add(2, event.Event{Kind: event.Hold, Outcome: event.Fulfilled, Start: 10 * ms, End: 110 * ms})
	add(1, event.Event{Kind: event.Hold, Outcome: event.Fulfilled, Start: 10 * ms, End: 50 * ms, Class: "hot"})
	add(2, event.Event{Kind: event.Hold, Outcome: event.Expired, Start: 10 * ms, End: 910 * ms})
	add(1, event.Event{Kind: event.Hold, Outcome: event.Released, Start: 10 * ms, End: 70 * ms})
	events = append(events, fetchedBy(0, "ann", 20*ms), request(1, "bob", "/", event.GaveUp, time.Second, 0))
	result := single(events...)

	const crowd = "runs.0.crowd."
	figures{
		crowd + "refusals": 8, crowd + "referrals": 7, crowd + "bad_referrals": 4, crowd + "uploads": 5, crowd + "upload_bytes": 5000,
		crowd + "contracts": 6, crowd + "fulfilled": 3, crowd + "expired": 2, crowd + "holding_ms.sum": 2*100 + 40 + 2*900 + 60,
		"runs.0.requests": 2, "runs.0.give_ups": 1, "runs.0.errors": 0, "runs.0.response_ms.max": 20, "runs.0.content_types.0.errors": 0,
	}.check(t, result)
	if !result.Trusted {
		t.Errorf("a give-up is a problem: %q", result.Problems)
	}

	drawn := result.Runs[0].Drawing.Crowd
	first := stats.CrowdActivity{
		Requests: 8 + 7 + 1, Began: stats.Moments{Count: 5, SumUs: 50_000}, Ended: stats.Moments{Count: 5, SumUs: 150_000},
		Contracts: 6, Expired: 2, Fulfilled: stats.Moments{Count: 3, SumUs: 240_000}, Hot: stats.Moments{Count: 1, SumUs: 40_000},
	}
	if left := *drawn.At(2 * time.Second); drawn.Bins[0] != first || left != (stats.CrowdActivity{GiveUps: 1}) {
		t.Errorf("the first bin is %+v, and that of the give-up %+v", drawn.Bins[0], left)
	}
}

func TestACrowdsRequestsAndUploadsAreDrawnInTheirOwnBins(t *testing.T) {
	const start, end = time.Second, 5 * time.Second
	drawn := single(event.Event{Kind: event.Server, Start: start, End: end}, event.Event{Kind: event.Upload, Start: start, End: end}).Runs[0].Drawing.Crowd
	first, last := *drawn.At(start), *drawn.At(end)
	if first.Requests != 1 || first.Began.Count != 1 || last.Ended.Count != 1 {
		t.Errorf("at the start %+v, and at the end %+v", first, last)
	}
}
