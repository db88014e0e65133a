// Package sitelog writes the log of a small imaginary site, and keeps the truth
// about it. Its people have real caches, so the log holds only what would have
// reached the server. It shares no code with the packages that read it.
package sitelog

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// Site says what is logged.
type Site struct {
	People        int
	PageLifetime  time.Duration // with 0, pages also have no validators
	AssetLifetime time.Duration // of the style, the script and the images
	// MarkedPrefetches has a script prefetch the other pages with each view. The log then needs Layout.
	MarkedPrefetches bool
}

// Layout is Apache's Combined format with the field that marks prefetches.
const Layout = `%h %l %u %t "%r" %>s %b "%{Referer}i" "%{User-Agent}i" "%{X-Sec-Purpose}i"`

// Log is a written log, and the truth about its people.
type Log struct {
	Path                string
	Lines               int
	PageViews, Landings int         // those that reached the server
	Statuses            map[int]int // of people's GETs, prefetches apart
	Bytes               int64       // of the same
}

const browser = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"

var pages = []string{"/", "/rooms/", "/prices/", "/gallery/", "/contact/", "/thanks/"}

type entry struct {
	at   time.Duration
	text string
}

type writer struct {
	Site
	Log
	random  *rand.Rand
	entries []entry
}

// Write writes the log into a temporary folder. The same Site gives the same log.
func Write(t testing.TB, site Site) Log {
	t.Helper()
	w := &writer{Site: site, Log: Log{Statuses: map[int]int{}}, random: rand.New(rand.NewPCG(1, 2))}
	for i := range site.People {
		p := person{writer: w, address: fmt.Sprintf("10.0.%d.%d", i/250, i%250+1), fetched: map[string]time.Duration{}}
		p.now = time.Duration(i) * 47 * time.Second
		for range 1 + i%2 {
			p.visit()
			p.now += 26 * time.Hour
		}
	}
	w.robots()
	slices.SortStableFunc(w.entries, func(a, b entry) int { return int(a.at/time.Second - b.at/time.Second) })
	var text strings.Builder
	for _, e := range w.entries {
		text.WriteString(e.text)
	}
	w.Path, w.Lines = filepath.Join(t.TempDir(), "site.log"), len(w.entries)
	if err := os.WriteFile(w.Path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return w.Log
}

// line is one request. An empty referer or purpose is logged as "-".
type line struct {
	address, agent, request, referer, purpose string
	status, size                              int
}

func (w *writer) add(at time.Duration, l line) {
	orDash := func(s string) string {
		if s == "" {
			return "-"
		}
		return s
	}
	stamp := time.Date(2025, time.July, 1, 0, 0, 0, 0, time.UTC).Add(at).Format("02/Jan/2006:15:04:05 -0700")
	text := fmt.Sprintf(`%s - - [%s] "%s HTTP/1.1" %d %d "%s" "%s"`, l.address, stamp, l.request, l.status, l.size, orDash(l.referer), l.agent)
	if w.MarkedPrefetches {
		text += ` "` + orDash(l.purpose) + `"`
	}
	w.entries = append(w.entries, entry{at, text + "\n"})
}

func (w *writer) robots() {
	for i := range 60 {
		at, page := time.Duration(i)*time.Minute, "GET "+pages[i%len(pages)]
		w.add(at, line{address: "192.0.2.1", agent: "Mozilla/5.0 (compatible; Googlebot/2.1)", request: page, status: 200, size: 9000})
		w.add(at, line{address: "192.0.2.2", agent: browser, request: "GET /", status: 200, size: 9000})
		w.add(at, line{address: "192.0.2.3", agent: browser, request: "POST /login", status: 200, size: 500})
	}
}

type person struct {
	*writer
	address string
	now     time.Duration
	fetched map[string]time.Duration // when each copy in the cache was fetched or confirmed
}

func (p *person) get(after time.Duration, path, referer string, status, size int) {
	p.Statuses[status]++
	p.Bytes += int64(size)
	p.add(p.now+after, line{address: p.address, agent: browser, request: "GET " + path, referer: referer, status: status, size: size})
}

// load gets path unless the cache has it fresh, and reports whether it did.
func (p *person) load(path, referer string, lifetime time.Duration, size int) bool {
	at, held := p.fetched[path]
	switch {
	case held && p.now-at < lifetime:
		return false
	case held && lifetime > 0:
		p.get(0, path, referer, http.StatusNotModified, 0)
	default:
		p.get(0, path, referer, http.StatusOK, size)
	}
	p.fetched[path] = p.now
	return true
}

// visit begins on one of the first pages. It mostly goes on to the next page, and otherwise to any.
func (p *person) visit() {
	const site = "https://www.example.com"
	page, referer, landing := p.random.IntN(3), "https://search.example/", true
	for range 2 + p.random.IntN(7) {
		path := pages[page]
		if path == "/prices/" && p.random.IntN(3) == 0 {
			p.get(0, "/tariff/", referer, http.StatusFound, 160)
		}
		if path == "/thanks/" {
			p.add(p.now, line{address: p.address, agent: browser, request: "POST /contact/", referer: referer, status: http.StatusSeeOther})
		}
		if p.load(path, referer, p.PageLifetime, 9001+700*page) {
			if p.PageViews++; landing {
				p.Landings++
			}
			landing = false
		}
		referer = site + path
		p.load("/site.css", referer, p.AssetLifetime, 12_001)
		p.get(0, fmt.Sprintf("/count?r=%d", p.random.Int32()), referer, http.StatusNoContent, 0)
		p.load("/site.js", referer, p.AssetLifetime, 30_001)
		p.load(fmt.Sprintf("/photo-%d.jpg", page), referer, p.AssetLifetime, 40_001+900*page)
		for _, other := range pages {
			if p.MarkedPrefetches && other != path {
				p.add(p.now+3*time.Second, line{p.address, browser, "GET " + other, referer, "prefetch", 200, 9001})
			}
		}
		p.get(5*time.Second, "/api/rates", referer, http.StatusOK, 301)
		p.now += time.Duration(8+p.random.IntN(40)) * time.Second
		step := 1
		if p.random.IntN(3) == 0 {
			step += p.random.IntN(len(pages) - 1)
		}
		page = (page + step) % len(pages)
	}
}
