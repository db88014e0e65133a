package realclient

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/sample"
	"github.com/prefetchlab/prefetchlab/unit"
)

type lines []string

func (l *lines) Record(e *event.Event) {
	*l = append(*l, fmt.Sprintf("%s %s %s %d-%d %dB", e.Kind, e.URL, e.Outcome, e.Start.Milliseconds(), e.End.Milliseconds(), e.Bytes))
}

func TestTheTwoWitnessesGiveAClientsEvents(t *testing.T) {
	w := &workload.Workload{Hosts: []string{"example.com"}, ByURL: map[string]workload.ObjectID{}}
	for i, path := range []string{"/a", "/b", "/c", "/d", "/s.css"} {
		w.Objects = append(w.Objects, workload.Object{URL: path, Path: path, Status: 200, Versions: []workload.Version{{Size: 1}}})
		w.ByURL[path] = workload.ObjectID(i)
	}
	style := []workload.Part{{Object: 4}}
	w.Structure.Named = map[workload.ObjectID][]workload.Part{0: style, 1: style}
	var got lines
	v := &visitor{clients: &Clients{Config: Config{
		Sample: &sample.Sample{Site: w}, Site: content.FromWorkload(w, scenario.Origin{}), Host: "site.test", Events: &got,
		Clock: tracetime.New(time.Time{}, time.UnixMilli(1_000_000), 1),
	}}}
	v.Views = []sample.View{{Page: 0, From: workload.NoObject}, {Page: 1}, {Page: 2}, {Page: 3}, {Page: 0}}

	styled := func(start, end float64) []fetched { return []fetched{{"https://site.test/s.css", start, end}} }
	var loads []load
	for i, r := range []report{
		{Origin: 1_001_000, Loaded: 500, Document: fetched{End: 200}, Objects: styled(210, 450)},
		{Origin: 1_001_600, Click: 1400, Loaded: 1420, Document: fetched{End: 300}, Objects: styled(310, 320)}, // prerendered
		{Origin: 1_005_000, Loaded: 700, Document: fetched{End: 650}},
		{Origin: 1_007_000, Loaded: 250, Document: fetched{End: 180}},
	} {
		loads = append(loads, v.newLoad(v.Views[i], r))
	}
	sent := func(path string, speculative bool, from, to time.Duration, status int, bytes unit.Bytes) *transfer {
		return &transfer{path: path, speculative: speculative, start: from * time.Millisecond, end: to * time.Millisecond, status: status, bytes: bytes, cut: status == 0}
	}
	transfers := []*transfer{
		sent("/a", false, 1070, 1100, 200, 11), sent("/s.css", false, 1150, 1160, 200, 12), sent("/b", true, 1700, 1750, 200, 13),
		sent("/d", true, 3100, 3150, 200, 14), sent("/x", true, 3200, 3300, 0, 15), sent("/c", true, 4900, 5500, 200, 16),
		sent("/poll", false, 6000, 6010, 404, 17), sent("/d", false, 7080, 7090, 304, 18),
	}
	transfers[0].preloads = []string{"/s.css"}
	v.record(loads, transfers)

	want := lines{
		"request /a fetched 1000-1200 11B", "request /s.css prefetch_hit 1210-1450 0B", "page /a fetched 1000-1500 0B",
		"request /b prefetch_hit 3000-3000 0B", "request /s.css cache_hit 3000-3000 0B", "page /b fetched 3000-3020 0B",
		"request /c late_hit 5000-5650 0B", "page /c fetched 5000-5700 0B",
		"request /d revalidated 7000-7180 18B", "page /d fetched 7000-7250 0B",
		"request /a failed 7250-7250 0B",
		"prefetch /s.css fetched 1150-1160 12B", "prefetch /b fetched 1700-1750 13B", "prefetch /d fetched 3100-3150 14B",
		"prefetch /x cancelled 3200-3300 15B", "prefetch /c fetched 4900-5500 16B", "request /poll fetched 6000-6010 17B",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%q\nwant\n%q", got, want)
	}
}

func TestOnlyLastingLackOfTheProcessorCountsAsLateness(t *testing.T) {
	var l lateness
	for _, lostMs := range []time.Duration{0, 90, 1, 80, 2, 70, 3, 60, 4, 50} {
		l.noteWork(lostMs * time.Millisecond)
		l.noteSleep(time.Millisecond)
	}
	for period, wantMs := range map[time.Duration]time.Duration{1: 1, 8: 4, 9: 50, 10: 0} {
		if got := l.at(period * sleepPeriod); got != wantMs*time.Millisecond {
			t.Errorf("period %d: %v, want %d ms", period, got, wantMs)
		}
	}
}
