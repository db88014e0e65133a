package analyze

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// With no proxy, the server sees each request and prefetch that was sent bytes.
func TestRequestsAddedAgreesWithANaiveTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	direct := func() eventList {
		events := variedRun(random, 300).where(isScored).of(event.Request, event.Prefetch)
		for i, e := range events {
			if len(eventList{e}.hits()) > 0 {
				events[i].Bytes = 0
			} else {
				events = append(events, event.Event{Kind: event.Server, Client: e.Client})
			}
		}
		return events
	}
	before, after := direct(), direct()
	want := figures{}
	want.change("runs.1.vs_baseline.requests_added.", before.clients(), func(w weights) float64 {
		weight := func(e event.Event) float64 { return w(e.Client) }
		return after.of(event.Server).sum(weight)/before.of(event.Server).sum(weight) - 1
	})
	want.check(t, pair(before, after))
}

// Prefetching adds 3 requests to the 4 that are scored. Over the 80 that are
// replayed that would be 60, in a log of 500.
func TestRequestsAddedAsAShareOfTheWholeLog(t *testing.T) {
	dir := t.TempDir()
	for order, served := range []int{2, 5} {
		var events []event.Event
		for seq := range 4 {
			events = append(events, fetchedBy(seq, "ann", ms))
		}
		h := header([]string{"baseline", "prefetch"}[order], order, 0)
		writeLog(t, dir, h, whole, events...)

		events = nil
		for range served {
			events = append(events, event.Event{Kind: event.Server})
		}
		h.Role, h.Audience = "surrogate", &event.Audience{Requests: 500, PageRequests: 70, Background: 10}
		writeLog(t, dir, h, whole, events...)
	}
	r, err := Dirs(dir)
	if err != nil {
		t.Fatal(err)
	}
	figures{"runs.1.vs_baseline.requests_added.value": 1.5, "runs.1.vs_baseline.log_requests_added": 0.12, "audience.requests": 500}.check(t, r)
}

func TestPageTimeIsDividedIntoLandingsAndOnwardViews(t *testing.T) {
	landing := event.Event{Kind: event.Page, View: event.Landing, End: 700 * ms}
	onward := event.Event{Kind: event.Page, View: event.Onward, End: 200 * ms}
	failed := event.Event{Kind: event.Page, View: event.Onward, Outcome: event.Failed, End: 9000 * ms}
	figures{"runs.0.landing_ms.sum": 700, "runs.0.onward_ms.sum": 200, "runs.0.page_ms.sum": 900}.check(t, single(landing, onward, failed))
	figures{"runs.0.landing_ms.count": 0, "runs.0.onward_ms.count": 1}.check(t, single(onward))
	if r := single(event.Event{Kind: event.Page, End: ms}).Runs[0]; r.LandingMs != nil || r.OnwardMs != nil {
		t.Errorf("pages of neither kind are divided: %+v, %+v", r.LandingMs, r.OnwardMs)
	}
}

func TestFirstPaintIsOfThePagesThatTellIt(t *testing.T) {
	page := func(paint time.Duration) event.Event {
		return event.Event{Kind: event.Page, End: 900 * ms, FirstPaint: paint, Painted: true}
	}
	failed := page(800 * ms)
	failed.Outcome = event.Failed
	figures{"runs.0.first_paint_ms.count": 2, "runs.0.first_paint_ms.mean": 150, "runs.0.page_ms.mean": 900}.check(t, single(page(0), page(300*ms), failed))
	if r := single(event.Event{Kind: event.Page, End: ms}).Runs[0]; r.FirstPaintMs != nil {
		t.Errorf("a page of an older log has a first paint: %+v", r.FirstPaintMs)
	}
}
