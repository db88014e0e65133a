package analyze

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/unit"
)

// hintRuns builds a baseline and a run in which hints are followed and used.
type hintRuns struct{ before, after []event.Event }

func (h *hintRuns) prefetch(from, url string, bytes unit.Bytes) {
	h.after = append(h.after, event.Event{Kind: event.Prefetch, Outcome: event.Fetched, Client: "ann", HintedBy: from, URL: url, Bytes: bytes})
}

// use adds a late hit on a body of 1000 bytes, which took 500 ms in the baseline.
func (h *hintRuns) use(from, url string, took time.Duration) {
	seq := len(h.before)
	h.before = append(h.before, request(seq, "ann", url, event.Fetched, 500*ms, 1000))
	h.after = append(h.after, with(request(seq, "ann", url, event.LateHit, took, 1000), func(e *event.Event) { e.HintedBy = from }))
}

func TestHintsAreRankedByTimeSavedAndBytesWasted(t *testing.T) {
	var h hintRuns
	for _, use := range []struct {
		url  string
		took time.Duration
	}{{"/once", 200}, {"/twice", 400}, {"/twice", 300}, {"/best", 50}, {"/even", 500}, {"/slower", 501}, {"/unpaired", 0}} {
		h.prefetch("/", use.url, 1100)
		h.use("/", use.url, use.took*ms)
	}
	h.before[6].Outcome = event.Failed // so /unpaired has no time to be set against
	h.prefetch("/", "/twice", 1100)
	h.prefetch("/other", "/once", 2000)
	h.prefetch("/", "/nothing-sent", 0)

	r := pair(h.before, h.after).Runs[1]
	useful := []Hint{
		{From: "/", URL: "/best", Prefetches: 1, Hits: 1, SavedMs: 450, WastedBytes: 100},
		{From: "/", URL: "/twice", Prefetches: 3, Hits: 2, SavedMs: 300, WastedBytes: 1300}, // wins the tie by its hits
		{From: "/", URL: "/once", Prefetches: 1, Hits: 1, SavedMs: 300, WastedBytes: 100},
		{From: "/", URL: "/even", Prefetches: 1, Hits: 1, WastedBytes: 100},
		{From: "/", URL: "/unpaired", Prefetches: 1, Hits: 1, WastedBytes: 100},
	}
	wasteful := []Hint{{From: "/other", URL: "/once", Prefetches: 1, WastedBytes: 2000}, useful[1]}
	if !slices.Equal(r.UsefulHints, useful) || !slices.Equal(r.WastefulHints, wasteful) {
		t.Errorf("useful: %+v\nwasteful: %+v", r.UsefulHints, r.WastefulHints)
	}
}

func TestTenHintsAreListed(t *testing.T) {
	var h hintRuns
	for i := range 12 {
		h.prefetch("/", fmt.Sprint("/", i), unit.Bytes(100+i))
	}
	if list := single(h.after...).Runs[0].WastefulHints; len(list) != 10 || list[0].URL != "/11" || list[9].URL != "/2" {
		t.Errorf("%+v", list)
	}
}

// numbered has i+1 requests that change is told to label with i, for each i below n.
func numbered(n int, change func(e *event.Event, label string)) (events []event.Event) {
	for i := range n {
		for range i + 1 {
			e := fetchedBy(len(events), "ann", time.Duration(i)*ms)
			change(&e, fmt.Sprint(i))
			events = append(events, e)
		}
	}
	return events
}

func TestPast12ContentTypesTheRarestAreJoined(t *testing.T) {
	label := func(e *event.Event, label string) { e.ContentType, e.Class = label, label }
	for n, last := range map[int]Group{
		12: {Name: "0", Requests: 1, Bytes: 1000},
		14: {Name: "(others)", Requests: 1 + 2 + 3, MeanMs: (2*1 + 3*2) / 6.0, Bytes: 6000},
	} {
		r := single(numbered(n, label)...).Runs[0]
		if types := r.ContentTypes; len(types) != 12 || types[0].Requests != n || types[11] != last || len(r.Classes) != n {
			t.Errorf("%d types: %+v, and %d classes", n, types, len(r.Classes))
		}
	}
}

func TestTheFiveCommonestFailuresAndFaultsAreListed(t *testing.T) {
	want := []Failure{{"6", 7}, {"5", 6}, {"4", 5}, {"3", 4}, {"2", 3}}
	failures := single(numbered(7, func(e *event.Event, label string) { e.Outcome, e.Error = event.Failed, label })...).Runs[0].Failures
	faults := single(numbered(7, func(e *event.Event, label string) { e.Kind, e.Error = event.Fault, label })...).Runs[0].Faults
	if !slices.Equal(failures, want) || !slices.Equal(faults, want) {
		t.Errorf("failures %v, faults %v", failures, faults)
	}
}
