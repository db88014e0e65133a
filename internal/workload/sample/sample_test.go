package sample

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	pageA workload.ObjectID = iota
	pageB
	pageC
	moved
	download
	style
	imported
	logo
	photo
	oddName
	none = workload.NoObject
)

func site(clients ...workload.Client) *workload.Workload {
	w := &workload.Workload{Hosts: []string{"example.com"}, Clients: clients, AsLogged: true}
	for _, path := range []string{"/a", "/b", "/c", "/moved", "/file.pdf", "/s.css", "/i.css", "/logo.png", "/photo.jpg?w=1&h=2", "/a b.png"} {
		w.Objects = append(w.Objects, workload.Object{
			URL: path, Path: path, Status: 200, ContentType: workload.GuessType(path), Versions: []workload.Version{{Size: 1000}},
		})
	}
	w.Objects[moved].Status = 301
	return w
}

func view(seconds int, page, referer workload.ObjectID) workload.Request {
	return workload.Request{At: time.Duration(seconds) * time.Second, Object: page, Referer: referer}
}

func part(seconds int, object, referer workload.ObjectID) workload.Request {
	r := view(seconds, object, referer)
	r.Embedded = true
	return r
}

var limits = Limits{Pages: 4, Think: 5 * time.Second}

func TestAVisitIsWhatABrowserCanClickThrough(t *testing.T) {
	redirected := part(41, pageC, pageA)
	redirected.Traits = workload.Redirected
	w := site(workload.Client{Name: "ann", Requests: []workload.Request{
		view(0, pageA, none), part(1, logo, pageA),
		view(4, pageB, pageA),
		view(6, pageB, pageA), // a reload
		view(9, download, pageB),
		view(40, moved, pageA), redirected, // after going back
		view(41, pageB, download),
		view(50, pageA, pageB), // past the limit of pages
		view(5000, pageC, pageA),
	}})
	var got []string
	for _, visit := range visitsOf(w, &w.Clients[0], limits) {
		for _, v := range visit.Views {
			got = append(got, fmt.Sprintf("%s from %d back %d after %v", w.Objects[v.Page].Path, v.From, v.Back, v.Think))
		}
	}
	want := []string{
		"/a from -1 back 0 after 0s", "/b from 0 back 0 after 3s", "/c from 0 back 1 after 5s", "/b from 2 back 0 after 500ms",
		"/c from -1 back 0 after 0s",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestTheHistoryEndsBeforeAnyVisitThatCanBeDrawn(t *testing.T) {
	var clients []workload.Client
	for i := range 20 {
		clients = append(clients, workload.Client{Name: fmt.Sprint(i), Requests: []workload.Request{view(100*i, pageA, none), view(100*i+150, pageB, pageA)}})
	}
	draw := func(seed uint64) (names []string) {
		visits, history, err := Draw(site(clients...), seed, limits)
		if err != nil {
			t.Fatal(err)
		}
		// Ten clients began before 1,000 s, and the second view of the last of them came after it.
		if len(visits) != 10 || len(history.Clients) != 10 || history.Requests != 19 {
			t.Fatalf("%d visits after %d requests of %d clients", len(visits), history.Requests, len(history.Clients))
		}
		for _, v := range visits {
			if names = append(names, v.Visitor); v.at < 1000*time.Second || !strings.HasSuffix(v.Visitor, freshMark) {
				t.Errorf("drew %+v", v)
			}
		}
		return names
	}
	if !slices.Equal(draw(1), draw(1)) || slices.Equal(draw(1), draw(2)) {
		t.Error("the seed alone does not decide the order")
	}
	if _, _, err := Draw(site(workload.Client{Name: "ann", Requests: []workload.Request{view(0, download, none)}}), 1, limits); err == nil {
		t.Error("a workload without pages gave a sample")
	}
}

func TestBothBrowsersAreGivenTheSamePages(t *testing.T) {
	w := site(workload.Client{Name: "ann", Requests: []workload.Request{
		view(0, pageA, none), part(0, style, pageA), part(0, imported, style), part(0, logo, style),
		part(0, photo, pageA), part(0, oddName, pageA), part(0, moved, pageA),
		view(3, pageB, pageA), part(3, style, pageB),
		view(5, pageA, pageB), // all of it was cached
	}})
	w.Objects[pageB].Versions[0].Size = 10
	s := New(w, visitsOf(w, &w.Clients[0], limits), true)

	var asked []workload.ObjectID
	played := s.Workload(time.Time{}, []time.Duration{time.Second})
	for seq, r := range played.Clients[0].Requests {
		if asked = append(asked, r.Object); int(r.Seq) != seq {
			t.Errorf("request %d has Seq %d", seq, r.Seq)
		}
	}
	a := []workload.ObjectID{pageA, style, imported, logo, photo}
	if want := slices.Concat(a, []workload.ObjectID{pageB, style, imported}, a); !slices.Equal(asked, want) || played.AsLogged {
		t.Errorf("the emulated browser asks for %v, want %v", asked, want)
	}

	body := func(id workload.ObjectID) string {
		size := s.Site.Objects[id].Versions[0].Size
		text := make([]byte, size)
		for at := unit.Bytes(0); at < size; at += 7 {
			content.NewBodies(s.Site).Of(id).Fill(text[at:min(at+7, size)], at, size)
		}
		return string(text)
	}
	const start, link, img = `<!doctype html><link rel=icon href="data:,">`, `<link rel=stylesheet href="/s.css">`, `<img src="/photo.jpg?w=1&amp;h=2">`
	if got := body(pageB); got != start+link+"<body>A page" || s.Grown != 1 || w.Objects[pageB].Versions[0].Size != 10 {
		t.Errorf("the page that was too small is %q, and %d have grown", got, s.Grown)
	}
	before, after, _ := strings.Cut(body(pageA), img)
	if strings.TrimSpace(before) != start+link+"<body>A page<i class=o7>x</i>" || strings.TrimSpace(after) != "" {
		t.Errorf("the page is %q", body(pageA))
	}
	if want := max(int(1000*s.Parts(pageA)[3].At), len(strings.TrimSpace(before)+img)); len(before+img) != want {
		t.Errorf("the image's tag ends at byte %d, want %d", len(before+img), want)
	}
	if got := strings.TrimSpace(body(style)); got != `@import url("/i.css");.o7{background:url("/logo.png")}` {
		t.Errorf("the style is %q", got)
	}
}

func TestOnlyPathsThatABrowserKeepsAreUsed(t *testing.T) {
	for path, kept := range map[string]bool{
		"/": true, "/a/b.c?d=%zz&e[]=/../": true, "/%E4%B8%AD": true, "/.well-known/x": true,
		"//other.test/": false, "/a/../b": false, "/a/%2E": false, "/a b": false, `/"><script>`: false, `/a\b`: false, "/a#b": false, "/100%": false, "": false,
	} {
		if keepsSpelling(path) != kept {
			t.Errorf("%q: want %v", path, kept)
		}
	}
}
