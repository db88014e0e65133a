package sim

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

func oneOf(rng *rand.Rand, choices ...string) string { return choices[rng.IntN(len(choices))] }

// randomRun is a crowded little run with every feature drawn at random.
func randomRun(t *testing.T, seed uint64) (*scenario.Scenario, *workload.Workload) {
	rng := rand.New(rand.NewPCG(seed, 0))
	var log strings.Builder
	at, seen := 0, map[int]bool{}
	for range 150 {
		at += rng.IntN(3) * rng.IntN(300)
		client, object := rng.IntN(5), rng.IntN(12)
		word := oneOf(rng, "", "", "", "", "", "", "head", "revalidate", "range=700", "abort=1500")
		if seen[client] && rng.IntN(2) == 0 {
			word += " embedded"
		}
		if seen[client] = true; object == 7 {
			word += " uncacheable"
		}
		fmt.Fprintf(&log, "%d c%d http://h%d/%d %d %s\n", at, client, object%2, object, object*object*150+at/9000*(object%3), word)
	}
	const dg = "{name: dg, threshold: 0.1}"
	proxy := func() string {
		return fmt.Sprintf("{link: %s, cache: %s, buffer: %s, collapse: %s, connections: %s, protocol: %s, delay: %s}",
			oneOf(rng, "ideal", "t1", "{rate: 80kB/s, queue: fifo}"),
			oneOf(rng, "{size: 0}", "{size: 30kB, policy: belady}", "{size: 40kB, max_age: 2s}, prefetch: true", "{size: 1MB}, prefetch: true, predictor: "+dg),
			oneOf(rng, "true", "false"), oneOf(rng, "true", "false"), oneOf(rng, "0", "1"), oneOf(rng, "http/1.0", "http/1.1"), oneOf(rng, "0s", "9ms"))
	}
	return settings(t,
		"workload.pacing="+oneOf(rng, "trace", "page"),
		"tcp.slow_start="+oneOf(rng, "naive", "delayed-ack", "iw10", "none"),
		"http.header_bytes="+oneOf(rng, "0", "200", "2500"),
		"origin.link="+oneOf(rng, "ideal", "{rate: 60kB/s, rtt: 20ms}", "{rate: 60kB/s, queue: fifo}"),
		"origin.delay="+oneOf(rng, "0s", "{dist: exponential, mean: 50ms}"),
		"origin.lifetime="+oneOf(rng, "0s", "3s", "1h"),
		"surrogate.cache.size="+oneOf(rng, "0", "0", "20kB"),
		oneOf(rng, "surrogate", "surrogate", "clients")+".predictor="+dg,
		"proxies="+oneOf(rng, "[]", "["+proxy()+"]", "["+proxy()+", "+proxy()+"]"),
		"clients.link="+oneOf(rng, "ideal", "{rate: 50kB/s, rtt: 80ms, jitter: {dist: pareto, mean: 20ms, shape: 2}}"),
		"clients.protocol="+oneOf(rng, "http/1.0", "http/1.1", "pipelined", "h2"),
		"clients.connections="+oneOf(rng, "1", "2", "6"),
		"clients.max_connections="+oneOf(rng, "0", "1", "3"),
		"clients.cache="+oneOf(rng, "none", "20kB", "unlimited"),
		"clients.prefetch="+oneOf(rng, "idle", "always"),
		"clients.stop_prefetch="+oneOf(rng, "true", "false"),
		"clients.report_hits="+oneOf(rng, "true", "false"),
		"clients.browser="+oneOf(rng, "classic", "classic", "chromium", "chromium", "chromium", "firefox"),
		"surrogate.hints="+oneOf(rng, "link", "rules", "prerender"),
		"surrogate.intent="+oneOf(rng, "none", "none", "conservative", "moderate"),
		"surrogate.intent_action="+oneOf(rng, "prefetch", "prerender"),
	), script(t, log.String())
}

func eachRandomRun(t *testing.T, check func(t *testing.T, sc *scenario.Scenario, w *workload.Workload, events record)) {
	seeds := uint64(150)
	if testing.Short() {
		seeds = 20
	}
	for seed := range seeds {
		sc, w := randomRun(t, seed)
		if check(t, sc, w, simulate(t, sc, w)); t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
}

func isFetch(e event.Event) bool {
	return e.Kind == event.Request || e.Kind == event.Prefetch || e.Kind == event.Rules
}

func TestEveryRequestEndsExactlyOnce(t *testing.T) {
	eachRandomRun(t, func(t *testing.T, _ *scenario.Scenario, w *workload.Workload, events record) {
		ends := make([]int, w.Requests)
		for _, e := range events {
			if e.Kind == event.Request {
				ends[e.Seq]++
			}
			if e.End < e.Start || e.Outcome == event.Failed {
				t.Errorf("%+v", e)
			}
		}
		if i := slices.IndexFunc(ends, func(n int) bool { return n != 1 }); i >= 0 {
			t.Errorf("request %d ended %d times", i, ends[i])
		}
	})
}

// A server counts a response whole once its link has taken it, so it can be
// ahead of the clients only by what they left unread.
func TestBytesAreConserved(t *testing.T) {
	eachRandomRun(t, func(t *testing.T, sc *scenario.Scenario, w *workload.Workload, events record) {
		served := event.Server
		if len(sc.Proxies) > 0 {
			served = event.Proxy
		}
		balance, left := map[string]unit.Bytes{}, map[string]bool{}
		for _, e := range events {
			key := e.Client + e.URL
			if isFetch(e) {
				balance[key] -= e.Bytes
				left[key] = left[key] || e.Outcome == event.Cancelled || e.Outcome == event.Aborted
			} else if e.Kind == served && e.Node == 0 {
				balance[key] += e.Bytes
			}
		}
		for key, extra := range balance {
			if extra < 0 || extra > 0 && !left[key] {
				t.Errorf("%s: %d more bytes were sent than received", key, extra)
			}
		}
	})
}

func TestNoLinkBeatsItsRate(t *testing.T) {
	eachRandomRun(t, func(t *testing.T, sc *scenario.Scenario, _ *workload.Workload, events record) {
		check := func(rate unit.Rate, crosses func(event.Event) bool) {
			// A stopped transfer counts the segment that it has on the link.
			fetches := slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool {
				return !isFetch(e) || !crosses(e) || e.Outcome == event.Cancelled || e.Outcome == event.Aborted
			})
			for _, first := range fetches {
				var sum unit.Bytes
				for _, e := range fetches {
					if e.Start < first.Start {
						continue
					}
					if sum += e.Bytes; rate.Time(sum) > e.End-first.Start+time.Microsecond {
						t.Errorf("%d bytes at %v between %v and %v", sum, rate, first.Start, e.End)
						return
					}
				}
			}
		}
		check(sc.Clients.Link.Down.Mean, func(e event.Event) bool { return e.Client == "c0" })
		if len(sc.Proxies) > 0 {
			check(sc.Proxies[0].Link.Up.Mean, func(event.Event) bool { return true })
		} else {
			check(sc.Origin.Link.Up.Mean, func(e event.Event) bool { return strings.HasPrefix(e.URL, "http://h0/") })
		}
	})
}

func TestEachPrefetchIsCreditedAtMostOnce(t *testing.T) {
	eachRandomRun(t, func(t *testing.T, _ *scenario.Scenario, _ *workload.Workload, events record) {
		unused := map[string]bool{}
		for _, e := range events {
			key := e.Client + e.URL
			if e.Kind == event.Prefetch && e.Outcome != event.Cancelled {
				unused[key] = true
			}
			if e.Kind == event.Request && (e.Outcome == event.PrefetchHit || e.Outcome == event.LateHit) {
				if !unused[key] {
					t.Errorf("no prefetch to credit: %+v", e)
				}
				unused[key] = false
			}
		}
	})
}

func TestOneSeedGivesOneRecordOnAnyNumberOfCores(t *testing.T) {
	eachRandomRun(t, func(t *testing.T, sc *scenario.Scenario, w *workload.Workload, events record) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		if !reflect.DeepEqual(events, simulate(t, sc, w)) {
			t.Error("a second run differs")
		}
	})
}
