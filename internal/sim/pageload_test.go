package sim

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// typed is a script whose objects have the types that their names suggest.
func typed(t *testing.T, log string) *workload.Workload {
	w := script(t, log)
	for i := range w.Objects {
		w.Objects[i].ContentType = workload.GuessType(w.Objects[i].Path)
	}
	return w
}

// lastPage gives the first paint and the page time of the last page.
func lastPage(events record) (told string) {
	for _, e := range events {
		if e.Kind == event.Page {
			told = fmt.Sprint(e.FirstPaint, " ", e.End-e.Start)
		}
	}
	return told
}

// A segment takes 10 ms and a round trip 100. The HTML's segments arrive from 210 to 300.
func TestAStyleIsFoundEarlyAndGoesFirst(t *testing.T) {
	w := typed(t, "0 ann / 10000\n0 ann /a.png 5000 embedded\n0 ann /s.css 2000 embedded")
	w.Structure.Named = map[workload.ObjectID][]workload.Part{0: {
		{Object: 1, NamedBy: workload.NoObject, Kind: workload.ImagePart, At: 0.25},
		{Object: 2, NamedBy: workload.NoObject, Kind: workload.StylePart, At: 0.28, Blocking: true},
	}}
	for browser, want := range map[string]string{
		// Both are found in the third segment, at 230. The style comes at 350 and the image at 400.
		"chromium": "410ms 460ms",
		// Both are asked for at 300, and take turns: the style has the second and fourth of seven segments.
		"classic": "440ms 470ms",
	} {
		sc := settings(t, "workload.pacing=page", "clients.protocol=h2", "clients.link={down: 100kB/s, rtt: 100ms}", "clients.browser="+browser)
		if got := lastPage(simulate(t, sc, w)); got != want {
			t.Errorf("%s: first paint and page time are %s, want %s", browser, got, want)
		}
	}
}

// The HTML comes after a handshake, a round trip and the origin's work: at 500. The
// style takes one more round trip and its font another, unless a 103 has named them at 200.
func TestEarlyHintsHideALandingsObjectsBehindTheOriginsWork(t *testing.T) {
	var log strings.Builder
	for i := range 3 {
		fmt.Fprintf(&log, "%d c%d / 900\n%[1]d c%[2]d /s.css 700 embedded\n%[1]d c%[2]d /f.woff2 800 embedded\n", i*5000, i)
	}
	const without, with = "660ms 760ms", "560ms 560ms"
	for set, want := range map[string]string{
		"surrogate.early_hints=false": without,
		"surrogate.early_hints=true":  with,
		"clients.browser=firefox":     with,
		"clients.browser=safari":      without,
		"clients.protocol=pipelined":  without,
		"origin.lifetime=0s":          without,
		"proxies=[{}]":                without,
	} {
		sc := settings(t, "workload.pacing=page", "clients.protocol=h2", "clients.link={rtt: 100ms}", "clients.browser=chromium",
			"origin.page_delay=300ms", "surrogate.early_hints=true", set)
		if got := lastPage(simulate(t, sc, typed(t, log.String()))); got != want {
			t.Errorf("%s: first paint and page time are %s, want %s", set, got, want)
		}
	}
}

// Referers are drawn at random, so styles also name each other in circles.
func TestEveryPageLoadEndsAndCountsItsBytes(t *testing.T) {
	objects := strings.Fields("/a.css /b.css /c.css /a.js /b.js /f.woff2 /1.png /2.png /3.png /4.png /5.png /6.png /d.json")
	preloads := 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		word := func() string {
			return oneOf(rng, "", "", "", "", "", "", "", "", "head", "revalidate", "range=700", "abort=1500")
		}
		var log strings.Builder
		const views = 25
		for view := range views {
			at, client, page := view*400, rng.IntN(12), rng.IntN(2)
			fmt.Fprintf(&log, "%d c%d /p%d %d %s\n", at, client, page, 900+page*30000, word())
			for _, o := range rng.Perm(len(objects))[:rng.IntN(len(objects))] {
				fmt.Fprintf(&log, "%d c%d %s %d embedded %s\n", at, client, objects[o], 2000+o*900, word())
			}
		}
		w := typed(t, log.String())
		for _, c := range w.Clients {
			for i := range c.Requests {
				if r := &c.Requests[i]; r.Embedded && rng.IntN(3) == 0 {
					r.Referer = workload.ObjectID(rng.IntN(len(w.Objects)))
				}
			}
		}
		events := simulate(t, settings(t,
			"surrogate={early_hints: true, predictor: dg, hints: "+oneOf(rng, "link", "rules", "prerender")+"}",
			"workload.pacing="+oneOf(rng, "trace", "page", "page"),
			"clients.browser="+oneOf(rng, "chromium", "chromium", "firefox", "safari"),
			"clients.protocol="+oneOf(rng, "http/1.1", "h2", "h2"),
			"clients.cache="+oneOf(rng, "none", "20kB", "unlimited"),
			"clients.link="+oneOf(rng, "ideal", "{rate: 90kB/s, rtt: 80ms}", "{rate: 90kB/s, rtt: 80ms, loss: 0.05, buffer: 100ms}"),
			"tls="+oneOf(rng, "none", "1.3"), "tcp.slow_start=iw10", "http.header_bytes="+oneOf(rng, "0", "200", "2500"),
			"origin.page_delay="+oneOf(rng, "0s", "200ms"), "origin.lifetime="+oneOf(rng, "0s", "1s", "1h"),
		), w)

		ends, pages, left := map[int]int{}, 0, false
		var unread unit.Bytes
		for _, e := range events {
			left = left || e.Outcome == event.Aborted || e.Outcome == event.Cancelled
			switch e.Kind {
			case event.Request:
				ends[e.Seq]++
				unread -= e.Bytes
			case event.Prefetch:
				if unread -= e.Bytes; strings.HasSuffix(e.URL, ".woff2") {
					preloads++
				}
			case event.Server:
				unread += e.Bytes
			case event.Page:
				if pages++; e.FirstPaint < 0 || e.FirstPaint > e.End-e.Start || e.End-e.Start > time.Minute {
					t.Errorf("seed %d: %+v", seed, e)
				}
			}
		}
		for seq := range w.Requests {
			if ends[seq] != 1 {
				t.Errorf("seed %d: request %d ended %d times", seed, seq, ends[seq])
			}
		}
		if pages != views || unread < 0 || unread > 0 && !left {
			t.Errorf("seed %d: %d of %d pages ended, and the server sent %d more bytes than were received", seed, pages, views, unread)
		}
	}
	if preloads == 0 {
		t.Error("no font was ever fetched ahead")
	}
}
