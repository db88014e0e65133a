package analyze

import (
	"reflect"
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
)

func TestTheAccountFollowsHintsFromPredictorToUser(t *testing.T) {
	events := []event.Event{
		{Kind: event.Server, HintsAllowed: 6},
		{Kind: event.Proxy, HintsAllowed: 3},
		{Kind: event.Server, HintsAllowed: 100, Warmup: true},
		{Kind: event.Withheld, Outcome: "denied", Hints: []string{"/logout"}},
		{Kind: event.Withheld, Outcome: "other_site", Hints: []string{"http://c/", "http://a/"}},
		{Kind: event.Withheld, Outcome: "other_site", Hints: []string{"http://b/"}},
		{Kind: event.Ignored, Outcome: event.Held, Hints: []string{"/y", "/x"}},
		{Kind: event.Prefetch, URL: "/used", Status: 200},
		{Kind: event.Prefetch, URL: "/late", Status: 200},
		{Kind: event.Prefetch, URL: "/gone", Status: 404},
		{Kind: event.Prefetch, URL: "/stopped", Outcome: event.Cancelled},
		{Kind: event.ProxyPrefetch, URL: "/unused", Status: 200},
		{Kind: event.Request, URL: "/used", Outcome: event.PrefetchHit},
		{Kind: event.Request, URL: "/late", Outcome: event.LateHit, Seq: 1},
	}
	want := &HintAccount{
		Given:    6 + 3 + 4,
		Withheld: []Drop{{"other_site", 3, "http://a/"}, {"denied", 1, "/logout"}},
		Ignored:  []Drop{{"held", 2, "/x"}},
		Fetched:  5, Missing: &Drop{"not_found", 1, "/gone"}, Used: 2,
	}
	for range 2 { // in either order
		c := NewCollector(event.Header{Proxies: 1})
		for _, e := range events {
			c.Record(&e)
		}
		if got := Summarize(c).Runs[0].Hints; !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
		slices.Reverse(events)
	}
}
