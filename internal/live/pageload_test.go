package live

import (
	"maps"
	"slices"
	"testing"
	"time"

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

// A handshake takes two round trips of 100 ms with its connect delay, and the link has no
// rate. The HTML comes at 300, when its connection and the spare take two of the images.
// The third leaves on one of those at 400, since its own would not be open until 500.
func TestALandingOverHTTP1UsesItsSpareAndBindsLate(t *testing.T) {
	const settings = "clients: {browser: chromium, page_cost: 0s, connect_delay: 100ms, link: {rtt: 100ms}}\ntiming: "
	w := replaytest.Script(t, "0 ann / 900\n0 ann /a.png 800 embedded\n0 ann /b.png 700 embedded\n0 ann /c.png 600 embedded")
	modelled, measured := lastRun(t, settings+"modelled", "workload.pacing=page"), lastRun(t, settings+"measured", "workload.pacing=page")
	for clock, events := range map[string]replaytest.Events{
		"virtual": playVirtually(t, modelled, w), "modelled": playInBubble(t, modelled, w, 1), "measured": playInBubble(t, measured, w, 1),
	} {
		page := events[slices.IndexFunc(events, func(e event.Event) bool { return e.Kind == event.Page })]
		if took := page.End - page.Start; took != 500*time.Millisecond {
			t.Errorf("%s: the page took %v", clock, took)
		}
	}
}

// A server closes a connection that stays silent, as the spare does until the second page.
func TestASpareThatTheServerHasClosedIsNoFailure(t *testing.T) {
	w := replaytest.Script(t, "0 ann / 900\n600000 ann /next 900\n600000 ann /a.png 800 embedded\n600000 ann /b.png 700 embedded")
	for _, timing := range []string{"modelled", "measured"} {
		sc := lastRun(t, "clients: {browser: chromium, idle_timeout: 0s, link: {rtt: 100ms}}", "workload.pacing=page", "timing="+timing)
		if fetched := totals(playInBubble(t, sc, w, 1))["request 0 fetched"]; fetched != 4 {
			t.Errorf("%s: %d of 4 requests were answered", timing, fetched)
		}
	}
}
