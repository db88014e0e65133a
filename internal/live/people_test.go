package live

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/testkit/sitelog"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Version 2 adds redirects in sequence, background requests, landings and inferred
// lifetimes, with and without validators.
func TestTheClocksAgreeOnPeoplesPageViews(t *testing.T) {
	const settings = `
version: 2
timing: modelled
clients: {link: slow-4g}
origin: {delay: 20ms}
surrogate: {predictor: {name: dg, threshold: 0.3}}
`
	for _, lifetime := range []time.Duration{0, time.Second, time.Hour} {
		truth := sitelog.Write(t, sitelog.Site{People: 40, PageLifetime: lifetime, AssetLifetime: 4 * time.Hour})
		sc := lastRun(t, settings)
		sc.Workload.Trace, sc.Workload.Generate = []string{truth.Path}, nil
		w, _, err := source.Load(t.Context(), sc, source.Options{})
		if err != nil {
			t.Fatal(err)
		}
		live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
		if got, want := totals(live), totals(virtual); !maps.Equal(got, want) {
			t.Errorf("pages last %v:\nlive    %v\nvirtual %v", lifetime, got, want)
		}
		pagesOf := func(events replaytest.Events) replaytest.Events {
			pages := slices.DeleteFunc(events, func(e event.Event) bool { return e.Kind != event.Page })
			slices.SortFunc(pages, func(a, b event.Event) int { return a.Seq - b.Seq })
			return pages
		}
		livePages, virtualPages := pagesOf(live), pagesOf(virtual)
		if len(virtualPages) != truth.PageViews || !slices.EqualFunc(livePages, virtualPages, func(l, v event.Event) bool { return alike(l, v) && l.View == v.View }) {
			t.Errorf("pages last %v: %d live pages and %d virtual ones differ, of %d", lifetime, len(livePages), len(virtualPages), truth.PageViews)
		}
	}
}
