package content

import (
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	changing workload.ObjectID = iota
	personal
	moved
	found
	missing
)

func testWorkload() *workload.Workload {
	one := []workload.Version{{Size: 50}}
	return &workload.Workload{
		Start: time.Date(2025, time.July, 1, 12, 0, 0, 0, time.UTC), Span: time.Hour, Hosts: []string{"a.example"},
		Objects: []workload.Object{
			{Path: "/a", Status: 200, ServerDelay: time.Second, Versions: []workload.Version{{Size: 100}, {From: time.Minute, Size: 200}}},
			{Path: "/b", Status: 200, Uncacheable: true, Versions: one},
			{Status: 301, Versions: one}, {Status: 302, Versions: one}, {Status: 404, Versions: one},
		},
	}
}

func TestHeadersFollowTheLog(t *testing.T) {
	const before, forever = "Sun, 01 Jun 2025 12:00:00 GMT", "max-age=31536000"
	for _, c := range []struct {
		id       workload.ObjectID
		now      time.Duration
		lifetime *time.Duration
		want     [5]string
	}{
		{changing, 500 * time.Millisecond, nil, [5]string{"100", "max-age=59", `"v1"`, before}},
		{changing, time.Minute - 1, nil, [5]string{"100", "max-age=0", `"v1"`, before}},
		{changing, time.Minute, nil, [5]string{"200", forever, `"v2"`, "Tue, 01 Jul 2025 12:01:00 GMT"}},
		{changing, 0, new(time.Hour), [5]string{"100", "max-age=3600", `"v1"`, before}},
		{personal, 0, new(time.Hour), [5]string{"50", "no-store", `"v1"`, before}},
		{moved, 0, nil, [5]string{"50", forever, "", "", "/"}},
		{found, 0, nil, [5]string{"50", "no-store", "", "", "/"}},
		{missing, 0, nil, [5]string{"50", "no-store"}},
		{workload.NoObject, 0, nil, [5]string{"0", "no-store"}},
	} {
		h := FromWorkload(testWorkload(), scenario.Origin{Lifetime: c.lifetime}).Header(c.id, c.now)
		if got := [5]string{h.Get("Content-Length"), h.Get("Cache-Control"), h.Get("Etag"), h.Get("Last-Modified"), h.Get("Location")}; got != c.want {
			t.Errorf("object %d at %v: got %q, want %q", c.id, c.now, got, c.want)
		}
	}
}

func TestContentOutlastsALogOfYears(t *testing.T) {
	w := testWorkload()
	w.Span = 3 * year
	if got := FromWorkload(w, scenario.Origin{}).Answer(moved, 0).MaxAge; got <= w.Span {
		t.Errorf("fresh for %v of %v", got, w.Span)
	}
}

func TestServe(t *testing.T) {
	site := FromWorkload(testWorkload(), scenario.Origin{})
	for _, c := range []struct {
		id        workload.ObjectID
		mode      workload.Mode
		length    unit.Bytes
		validator string
		status    int
		body      unit.Bytes
	}{
		{changing, workload.Get, 0, "", 200, 200},
		{changing, workload.Get, 0, `"v1"`, 200, 200},
		{changing, workload.Get, 0, `"v2"`, 304, 0},
		{changing, workload.Revalidate, 0, "", 304, 0},
		{changing, workload.Revalidate, 0, `"v1"`, 200, 200},
		{changing, workload.Head, 0, "", 200, 0},
		{changing, workload.Range, 30, "", 206, 30},
		{changing, workload.Range, 999, "", 206, 200},
		{changing, workload.Abort, 30, "", 200, 200},
		{missing, workload.Revalidate, 0, "", 404, 50},
		{missing, workload.Range, 30, "", 404, 50},
	} {
		if status, body := site.Answer(c.id, time.Hour).Serve(c.mode, c.length, c.validator); status != c.status || body != c.body {
			t.Errorf("%+v: got %d and %v", c, status, body)
		}
	}
	if n := testing.AllocsPerRun(10, func() { site.Answer(changing, 0).HeaderBytes(200, 100) }); n != 0 {
		t.Errorf("%v allocations an answer", n)
	}
}

func TestAScenariosLifetimeReplacesAMirrorsButNotItsNoStore(t *testing.T) {
	site := FromWorkload(testWorkload(), scenario.Origin{}).Mirrored([]Copy{
		{Status: 200, Storable: true, Private: true, MaxAge: time.Minute, CacheControl: "max-age=60, private"},
		{Status: 200, CacheControl: "no-store, no-cache"}, {Status: 200, Storable: true, Timeless: true}, {},
	})
	hourly := site.For(scenario.Origin{Lifetime: new(time.Hour)})
	for id, want := range [][2]string{
		{"max-age=60, private", "private, max-age=3600"}, {"no-store, no-cache", "no-store, no-cache"},
		{"max-age=31536000", "max-age=3600"}, {"no-store", "no-store"},
	} {
		of := func(s *Site) string { return s.Header(workload.ObjectID(id), 0).Get("Cache-Control") }
		if got := [2]string{of(site), of(hourly)}; got != want {
			t.Errorf("object %d: got %q, want %q", id, got, want)
		}
	}
}

func TestDelay(t *testing.T) {
	w, sc := testWorkload(), scenario.Default()
	sc.Origin.Delay, sc.Origin.LoggedDelay = random.Always(150*time.Millisecond), true
	if got := Delay(sc, w, changing, "ann"); got != 1150*time.Millisecond {
		t.Errorf("got %v, want the delay and the logged second", got)
	}
	sc.Origin.Delay.Kind = random.Exponential
	ann := Delay(sc, w, personal, "ann")
	if bob, again := Delay(sc, w, personal, "bob"), Delay(sc, w, personal, "ann"); ann == bob || ann != again {
		t.Errorf("draws %v, %v and %v: want the same for a client and another for the next", ann, bob, again)
	}
}

func TestPageDelayIsForHTMLOnly(t *testing.T) {
	w := &workload.Workload{Objects: []workload.Object{{ContentType: "text/html; charset=utf-8"}, {ContentType: "text/css"}}}
	sc := scenario.Default()
	sc.Origin.Delay, sc.Origin.PageDelay = random.Always(5*time.Millisecond), 200*time.Millisecond
	if page, style := Delay(sc, w, 0, "ann"), Delay(sc, w, 1, "ann"); page != 205*time.Millisecond || style != 5*time.Millisecond {
		t.Errorf("a page waits %v and a style %v", page, style)
	}
}
