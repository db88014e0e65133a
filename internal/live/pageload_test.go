package live

import (
	"maps"
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// The pages are large, so that their objects are found while they arrive.
func TestTheClocksAgreeOnAPageLoad(t *testing.T) {
	const settings = `
version: 2
timing: modelled
clients: {browser: chromium, protocol: h2, link: {down: 310kB/s, up: 70kB/s, rtt: 83ms}}
origin: {delay: {dist: exponential, mean: 120ms}}
`
	const site = "workload.generate={pages: 5, embedded: 7, page_size: 50kB, object_size: 9kB, visitors: 12, visit_pages: 2, duration: 2m}"
	for _, set := range []string{"surrogate.early_hints=true", "clients.protocol=http/1.1"} {
		sc := lastRun(t, settings, site, set)
		w, _, err := source.Load(t.Context(), sc, source.Options{})
		if err != nil {
			t.Fatal(err)
		}
		live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
		got, want := totals(live), totals(virtual)
		if !maps.Equal(got, want) || sc.Surrogate.EarlyHints != (want["prefetch 0 fetched"] > 0) {
			t.Errorf("%s:\nlive    %v\nvirtual %v", set, got, want)
		}
		pagesOf := func(events replaytest.Events) replaytest.Events {
			pages := slices.DeleteFunc(events, func(e event.Event) bool { return e.Kind != event.Page })
			slices.SortFunc(pages, func(a, b event.Event) int { return a.Seq - b.Seq })
			return pages
		}
		livePages := pagesOf(live)
		for i, v := range pagesOf(virtual) {
			l, painted := livePages[i], v
			painted.End += l.FirstPaint - v.FirstPaint
			if !alike(l, v) || !alike(painted, v) {
				t.Errorf("%s:\nlive    %+v\nvirtual %+v", set, l, v)
			}
		}
	}
}
