package live

import (
	"maps"
	"math"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
)

// Chromium has many streams under way on h2, and the clocks may give them their
// turns in another order. Counts and bytes are equal, and a time can differ by a
// segment or two.
func TestTheClocksAgreeOnChromiumOverH2(t *testing.T) {
	for _, way := range []string{"link", "rules", "prerender"} {
		sc := lastRun(t, common, "clients.browser=chromium", "surrogate.hints="+way, "clients.protocol=h2", "workload.pacing=page", "origin.lifetime=0s")
		w := crowdedLog(t, 1)
		live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
		got, want := totals(live), totals(virtual)
		if !maps.Equal(got, want) {
			t.Errorf("%s:\nlive    %v\nvirtual %v", way, got, want)
		}
		// Every page is stale on arrival, so only rules can make a hit of it.
		if hits := want["request 0 prefetch_hit"]; (hits > 0) != (way != "link") {
			t.Errorf("%s: %d prefetch hits", way, hits)
		}
		if l, v := pageSeconds(live), pageSeconds(virtual); math.Abs(l/v-1) > 0.005 {
			t.Errorf("%s: pages took %.3f s live and %.3f s on the virtual clock", way, l, v)
		}
	}
}

func pageSeconds(events replaytest.Events) (seconds float64) {
	for _, e := range events {
		if e.Kind == event.Page {
			seconds += (e.End - e.Start).Seconds()
		}
	}
	return seconds
}
