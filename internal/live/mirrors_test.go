package live

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
)

// mirrored is one response of a mirror.
type mirrored struct {
	path   string
	status int
	header http.Header
	size   int
}

// writeMirror returns the folder of a mirror that holds these responses.
func writeMirror(t *testing.T, responses []mirrored) string {
	dir, index := t.TempDir(), `{"format":"prefetchlab-mirror","version":1,"from":"http://site.test"}`+"\n"
	write := func(name string, content []byte) {
		name = filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, content, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	for _, r := range responses {
		body := bytes.Repeat([]byte("x"), r.size)
		sum := fmt.Sprintf("%x", sha256.Sum256(body))
		write(filepath.Join("bodies", sum[:2], sum), body)
		header, _ := json.Marshal(r.header) // strings cannot fail
		index += fmt.Sprintf(`{"host":"site.test","path":%q,"status":%d,"header":%s,"size":%d,"sha256":%q}`+"\n", r.path, r.status, header, r.size, sum)
	}
	write("prefetchlab-mirror.jsonl", []byte(index))
	return dir
}

// Six clients ask a proxy for one page, 5 s apart. The first fetches it.
func TestBothClocksHonourAMirrorsCacheControl(t *testing.T) {
	const script = "0 a / 900\n5000 b / 900\n10000 c / 900\n15000 d / 900\n20000 e / 900\n25000 f / 900"
	for _, c := range []struct {
		control, vary      string
		hits, fromUpstream int
	}{
		{"max-age=2", "", 0, 6},
		{"max-age=12", "", 4, 2},                            // fetched at 0 s, validated at 15 s
		{"max-age=2, stale-while-revalidate=600", "", 5, 6}, // each stale hit starts a refresh
		{"max-age=2, s-maxage=600", "", 5, 1},
		{"s-maxage=600", "", 5, 1},
		{"max-age=600, s-maxage=0", "", 0, 6},
		{"max-age=600, no-cache", "", 0, 6},
		{"max-age=600", "Accept-Encoding", 5, 1},
		{"max-age=600", "Prefetch-Client", 0, 6}, // which differs for each client
		{"max-age=600", "*", 0, 6},
	} {
		header := http.Header{"Cache-Control": {c.control}, "Vary": {c.vary}}
		sc := lastRun(t, "proxies: [{cache: {size: 1MB}}]\norigin: {link: {rtt: 40ms}}", "origin.mirror="+writeMirror(t, []mirrored{{"/", http.StatusOK, header, 900}}))
		w := replaytest.Script(t, script)
		for clock, events := range map[string]replaytest.Events{"live": playInBubble(t, sc, w, 1), "virtual": playVirtually(t, sc, w)} {
			sums := totals(events)
			if hits, asked := sums["proxy 0 cache_hit"], sums["server 0"]; hits != int64(c.hits) || asked != int64(c.fromUpstream) {
				t.Errorf("%s, Vary %q, %s: %d hits and %d requests upstream, want %d and %d", c.control, c.vary, clock, hits, asked, c.hits, c.fromUpstream)
			}
		}
	}
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func randomResponse(rng *rand.Rand, path string) mirrored {
	seconds := func(name string) string { return fmt.Sprint(name, "=", oneOf(rng, 0, 1, 3, 8, 600)) }
	var control []string
	for _, directive := range []string{
		oneOf(rng, "", seconds("max-age"), seconds("max-age")), oneOf(rng, "", "", seconds("s-maxage")),
		oneOf(rng, "", seconds("stale-while-revalidate")), oneOf(rng, "", "", "", seconds("stale-if-error")),
		oneOf(rng, "", "", "", "", "", "public", "private", "no-cache", "no-store", "must-revalidate", "proxy-revalidate"),
	} {
		if directive != "" {
			control = append(control, directive)
		}
	}
	header := http.Header{ // a mirror leaves out the empty ones
		"Cache-Control":    {strings.Join(control, ", ")},
		"Content-Type":     {oneOf(rng, "text/html", "image/png")},
		"Content-Language": {oneOf(rng, "", "", "de")},
		"Date":             {"Tue, 01 Jul 2025 12:00:00 GMT"},
		"Etag":             {oneOf(rng, "", `"1"`, `W/"weak"`)},
		"Expires":          {oneOf(rng, "", "", "", "0", "Tue, 01 Jul 2025 12:00:05 GMT")},
		"Last-Modified":    {oneOf(rng, "", "Tue, 01 Jul 2025 11:59:00 GMT", "Wed, 01 Jan 2020 00:00:00 GMT")},
		"Vary":             {oneOf(rng, "", "", "", "", "Accept-Encoding", "User-Agent, Cookie", "Prefetch-Client", "Sec-Purpose", "*")},
	}
	status := oneOf(rng, 200, 200, 200, 200, 200, 200, 200, 301, 404, 503)
	return mirrored{path, status, header, oneOf(rng, 1, 700, 5000, 40_000)}
}

// randomProxy keeps clear of ties, which the live clock may break either way. It
// has a new connection for each fetch, so that two which start at one instant do
// not compete for an idle one. If it prefetches, it neither evicts at the instant
// of a hint nor is given one hint for two clients at once.
func randomProxy(rng *rand.Rand, prefetch bool) string {
	size, collapse := oneOf(rng, "45kB", "1MB"), rng.IntN(4) > 0
	if prefetch {
		size, collapse = "1MB", false
	}
	return fmt.Sprintf("{protocol: http/1.0, link: {rtt: %dms}, cache: {size: %s, max_age: %s}, buffer: %t, collapse: %t, prefetch: %t}",
		7+2*rng.IntN(9), size, oneOf(rng, "0s", "0s", "4s"), rng.IntN(4) == 0, collapse, prefetch)
}

// firstTie is when two requests at one node first waited for a third's fetch, and
// could not use it. They then go upstream at one instant, and either may be first.
func firstTie(sc *scenario.Scenario, events replaytest.Events) time.Duration {
	fetched := slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool {
		collapses := e.Kind == event.Proxy && sc.Proxies[e.Node].Collapse || e.Kind == event.Server && sc.Surrogate.Cache.Size > 0
		return !collapses || intermediary.IsHit(e.Outcome)
	})
	tie := time.Duration(math.MaxInt64)
	for _, first := range fetched {
		behind := 0
		for _, e := range fetched {
			if e.Kind == first.Kind && e.Node == first.Node && e.URL == first.URL && first.Start < e.Start && e.Start < first.End {
				behind++
			}
		}
		if behind >= 2 {
			tie = min(tie, first.Start)
		}
	}
	return tie
}

// Whatever a site's headers say, both clocks give every request the same outcome at
// every node, at the same time, and send the same bytes.
func TestTheClocksAgreeOnRandomMirrors(t *testing.T) {
	seeds := uint64(*mirrorSeeds)
	if testing.Short() {
		seeds /= 5
	}
	var all, compared int
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			rng, prefetch := rand.New(rand.NewPCG(seed, 1)), seed%4 == 3
			var site []mirrored
			for i := range 5 {
				site = append(site, randomResponse(rng, fmt.Sprint("/", i)))
			}
			var script strings.Builder
			for i, at := 0, 0; i < 50; i++ {
				at += 1 + rng.IntN(oneOf(rng, 40, 2500))
				word := oneOf(rng, "", "", "", "", "", "", "head", "revalidate", "range=500")
				fmt.Fprintf(&script, "%d c%d /%d 1000 %s\n", at, rng.IntN(12), rng.IntN(len(site)), word)
			}
			proxies := randomProxy(rng, prefetch)
			if !prefetch && rng.IntN(3) == 0 {
				proxies += ", " + randomProxy(rng, false)
			}
			sc := lastRun(t, common, "origin.mirror="+writeMirror(t, site), "origin.link={rtt: 41ms}", "proxies=["+proxies+"]",
				"surrogate.cache.size="+oneOf(rng, "0", "1MB"), "surrogate.max_hints=1",
				"clients.prefetch=always", "clients.protocol="+oneOf(rng, "http/1.1", "h2"))
			w := replaytest.Script(t, script.String())
			live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
			tie := firstTie(sc, virtual)
			afterTie := func(e event.Event) bool { return e.End >= tie }
			onlyLive, onlyVirtual := slices.DeleteFunc(without(live, virtual), afterTie), slices.DeleteFunc(without(virtual, live), afterTie)
			all, compared = all+len(virtual), compared+len(slices.DeleteFunc(slices.Clone(virtual), afterTie))
			if len(onlyLive)+len(onlyVirtual) > 0 {
				t.Errorf("through %s\nlive    %+v\nvirtual %+v\n%+v", proxies, onlyLive[:min(len(onlyLive), 1)], onlyVirtual[:min(len(onlyVirtual), 1)], site)
			}
		})
	}
	if t.Logf("compared %d of %d events", compared, all); compared < all*2/3 {
		t.Error("too many events came after a tie")
	}
}

var mirrorSeeds = flag.Int("mirrors", 40, "how many random mirrors to play on both clocks")

// without gives the events that have no twin among the others, earliest first.
func without(events, others replaytest.Events) replaytest.Events {
	events, others = slices.Clone(events), slices.Clone(others)
	slices.SortStableFunc(events, func(a, b event.Event) int { return cmp.Compare(a.Start, b.Start) })
	return slices.DeleteFunc(events, func(e event.Event) bool {
		i := slices.IndexFunc(others, func(o event.Event) bool {
			return (e.Start-o.Start).Abs() < time.Millisecond && e.Kind == o.Kind && e.Node == o.Node && e.Client == o.Client && e.URL == o.URL &&
				e.Outcome == o.Outcome && e.HintedBy == o.HintedBy && e.Status == o.Status && e.Size == o.Size && e.Bytes == o.Bytes
		})
		if i >= 0 {
			others = slices.Delete(others, i, i+1)
		}
		return i >= 0
	})
}
