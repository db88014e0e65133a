package live

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// crowdedLog has every kind of request, and objects that change, so close
// together that they meet on links and in caches.
func crowdedLog(t *testing.T, hosts int) *workload.Workload {
	rng := rand.New(rand.NewPCG(1, 0))
	var log strings.Builder
	at, last := 0, map[int]int{}
	words := []string{"", "", "", "", "", "", "", "", "", "", "head", "revalidate", "range=700", "abort=1500"}
	for range 160 {
		at += 1 + rng.IntN(3)*rng.IntN(200)
		client, word := rng.IntN(8), words[rng.IntN(len(words))]
		previous, seen := last[client]
		object := (previous + 1 + rng.IntN(2)*rng.IntN(5)) % 24
		if last[client] = object; seen && rng.IntN(2) == 0 {
			word += " embedded"
		}
		if object == 7 {
			word += " uncacheable"
		}
		url := fmt.Sprintf("/%d", object)
		if hosts > 1 {
			url = fmt.Sprintf("http://h%d%s", object%hosts, url)
		}
		fmt.Fprintf(&log, "%d c%d %s %d %s\n", at, client, url, object*object*97+at/9000*(object%3), word)
	}
	w := replaytest.Script(t, log.String())
	for i := range w.Objects {
		w.Objects[i].ContentType = []string{"text/html", "image/gif"}[i%2]
	}
	return w
}

const common = `
origin: {delay: {dist: exponential, mean: 30ms}}
surrogate: {predictor: {name: dg, threshold: 0.2}}
clients: {link: {down: 110kB/s, up: 30kB/s, rtt: 83ms}}
`

const linuxTCP = "tcp={packet_overhead: 52, restart_after_idle: true}"

var agreementCases = []struct {
	name  string
	hosts int
	sets  []string
}{
	{"HTTP 1.1", 1, nil},
	{"HTTP 1.0", 1, []string{"clients.protocol=http/1.0", "clients.connections=2"}},
	{"pipelined", 1, []string{"clients.protocol=pipelined", "clients.connections=1", "workload.pacing=page"}},
	{"h2", 1, []string{"clients.protocol=h2"}},
	{"h2 without stopping", 1, []string{"clients.protocol=h2", "clients.prefetch=always", "workload.pacing=page"}},
	{"chromium", 1, []string{"clients.browser=chromium", "workload.pacing=page", "origin.lifetime=3s"}},
	{"rules", 1, []string{"clients.browser=chromium", "surrogate.hints=rules", "workload.pacing=page", "origin.lifetime=0s"}},
	{"rules on h2", 1, []string{"clients.browser=chromium", "surrogate.hints=rules", "clients.protocol=h2", "workload.pacing=page", "origin.lifetime=0s"}},
	{"prerender on h2", 1, []string{"clients.browser=chromium", "surrogate.hints=prerender", "clients.protocol=h2", "workload.pacing=page", "origin.lifetime=0s"}},
	{"a stock rule alone", 1, []string{"clients.browser=chromium", "surrogate={intent: moderate, predictor: none}", "clients.protocol=h2", "workload.pacing=page", "origin.lifetime=0s"}},
	{"a stock rule that prerenders, and a list", 3, []string{"clients.browser=chromium", "surrogate={intent: moderate, intent_action: prerender, hints: rules}", "origin.lifetime=3s"}},
	{"rules on several hosts", 3, []string{"clients.browser=chromium", "surrogate.hints=rules"}},
	{"prerender", 1, []string{"clients.browser=chromium", "surrogate.hints=prerender", "workload.pacing=page", "origin.lifetime=3s"}},
	{"rules through a proxy", 1, []string{"clients.browser=chromium", "surrogate.hints=rules", "proxies=[{cache: {size: 200kB}}]", "origin.link={rtt: 41ms}", "origin.lifetime=3s"}},
	{"rules through a proxy that prefetches", 1, []string{"surrogate.hints=rules", "surrogate.max_hints=1", "proxies=[{cache: {size: 200kB}, prefetch: true, hints: drop}]", "origin.link={rate: 300kB/s, rtt: 41ms}"}},
	{"rules through a proxy that predicts", 3, []string{"clients.browser=chromium", "surrogate.hints=rules", "proxies=[{cache: {size: 200kB}, predictor: {name: dg}, hint_only_cached: true}]", "origin.link={rtt: 41ms}"}},
	{"mixed browsers", 1, []string{"surrogate.hints=rules", "workload.pacing=page", "clients.classes=[{name: a, browser: firefox}, {name: b, browser: safari}, {name: c}]"}},
	{"page pacing", 1, []string{"workload.pacing=page"}},
	{"speed", 1, []string{"speed=10"}},
	{"delayed ACKs", 1, []string{"tcp={slow_start: delayed-ack, mss: 512, receive_window: 8kB}"}},
	{"lifetimes", 1, []string{"origin.lifetime=3s"}},
	{"small caches and reported hits", 1, []string{"clients.cache=40kB", "clients.report_hits=true", "clients.prefetched_hints=receipt"}},
	{"the default predictor", 1, []string{"surrogate.predictor={name: budget, extra: 1}"}},
	{"a client's predictor", 1, []string{"clients.predictor={name: ppm}", "clients.cache=none"}},
	{"classes", 1, []string{"clients.classes=[{name: a, link: 3g, protocol: h2}, {name: b, link: dsl, prefetch: always}]"}},
	{"congested origin", 1, []string{"origin.link={rate: 130kB/s, rtt: 20ms}"}},
	{"FIFO origin", 1, []string{"origin.link={rate: 130kB/s, queue: fifo}"}},
	{"hosts and DNS", 3, []string{"origin.link={rate: 90kB/s, rtt: {dist: exponential, mean: 40ms}}", "clients.dns={delay: 70ms, entries: 2, ttl: 5s}", "clients.max_connections=3", "clients.idle_timeout=2s"}},
	{"surrogate's cache", 1, []string{"surrogate.cache.size=200kB", "origin.lifetime=4s"}},
	{"forwarding proxy", 1, []string{"proxies=[{delay: 7ms}]", "origin.link={rtt: 41ms}"}},
	{"caching proxy", 1, []string{"proxies=[{cache: {size: 200kB}}]", "origin.link={rate: 300kB/s, rtt: 41ms}"}},
	{"h2 through a proxy", 1, []string{"proxies=[{cache: {size: 200kB}}]", "origin.link={rtt: 41ms}", "clients.protocol=h2", "origin.lifetime=4s"}},
	{"pipelined through a proxy", 1, []string{"proxies=[{cache: {size: 200kB}}]", "origin.link={rtt: 41ms}", "clients.protocol=pipelined", "clients.connections=1"}},
	{"revalidating proxy", 1, []string{"proxies=[{cache: {size: 1MB}, collapse: false}]", "origin.link={rtt: 41ms}", "origin.lifetime=3s"}},
	{"buffering proxy", 1, []string{"proxies=[{cache: {size: 100kB}, buffer: true}]", "origin.link={rate: 300kB/s, rtt: 41ms}"}},
	{"prefetching proxy", 1, []string{"proxies=[{cache: {size: 200kB}, prefetch: true, predictor: {name: markov}, max_hints: 1}]", "surrogate.predictor=none", "origin.link={rate: 300kB/s, rtt: 41ms}"}},
	{"proxy of few connections", 1, []string{"proxies=[{connections: 2, connect_delay: 9ms}]", "origin.link={rtt: 41ms}"}},
	{"HTTP 1.0 proxy on a FIFO link", 1, []string{"proxies=[{protocol: http/1.0, cache: {size: 200kB}, collapse: false, link: {rate: 170kB/s, queue: fifo}}]", "origin.link={rtt: 41ms}"}},
	{"chain", 3, []string{"proxies=[{cache: {size: 80kB}, collapse: false, link: t1}, {cache: {size: 300kB}, collapse: false, link: {rtt: 13ms}, dns: {delay: 30ms}}]", "origin.link={rate: 300kB/s, rtt: 41ms}"}},
	{"transparent proxy", 3, []string{"proxies=[{cache: {size: 200kB}, transparent: true}]", "origin.link={rtt: 41ms}"}},
	{"TLS 1.3 and h2", 1, []string{"tls=1.3", linuxTCP, "clients.protocol=h2"}},
	{"TLS 1.2, resumed", 3, []string{"tls=1.2", linuxTCP, "clients.idle_timeout=1s"}},
	{"loss", 1, []string{"tls=1.3", linuxTCP, "clients.protocol=h2", "clients.link.loss=3%", "origin.link.loss=1%"}},
	{"a buffer", 1, []string{"tls=1.3", linuxTCP, "clients.link.buffer=80ms"}},
	{"a server that writes ahead", 1, []string{"tls=1.3", "tcp={unsent: 5kB, fill_send_buffer: true}", "clients.protocol=h2", "clients.prefetch=always", "clients.link.buffer=1s"}},
	{"traces", 1, []string{"tls=1.3", linuxTCP, "clients.link.trace={down: ../../examples/traces/tunnel.down, up: ../../examples/traces/tunnel.up}"}},
	{"TLS to a proxy", 1, []string{"tls=1.3", linuxTCP, "proxies=[{cache: {size: 200kB}}]", "origin.link={rate: 300kB/s, rtt: 41ms, buffer: 1s}"}},
}

// totals counts and sums the events of each kind, node and outcome. What a
// server sent to a client that left depends on how far that had read ahead.
func totals(events replaytest.Events) map[string]int64 {
	sums := map[string]int64{}
	for _, e := range events {
		switch name := fmt.Sprint(e.Kind, " ", e.Node); e.Kind {
		case event.Server, event.Proxy:
			sums[name]++
			sums[name+" hints allowed"] += int64(e.HintsAllowed)
			if mayLeave := e.Speculative || e.Size >= 1500; !mayLeave {
				sums[name+" "+string(e.Outcome)]++
			}
		default:
			name += " " + string(e.Outcome)
			sums[name]++
			sums[name+" size"] += int64(e.Size)
			sums[name+" bytes"] += int64(e.Bytes)
		}
	}
	return sums
}

// alike allows for the rounding of each segment's time.
func alike(a, b event.Event) bool {
	const rounding = 50 * time.Microsecond
	return (a.End-b.End).Abs() < rounding && (a.Start-b.Start).Abs() < rounding && a.Kind == b.Kind && a.Client == b.Client &&
		a.URL == b.URL && a.Outcome == b.Outcome && a.Status == b.Status && a.Size == b.Size && a.Bytes == b.Bytes
}

// With no time spent on processing, the live roles give the virtual clock's
// counts and bytes exactly, and its times too, but where two segments are
// ready at one instant and either may go first.
func TestTheClocksAgree(t *testing.T) {
	for i, c := range agreementCases {
		if testing.Short() && i%5 != 3 {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			sc, w := lastRun(t, common, c.sets...), crowdedLog(t, c.hosts)
			live, virtual := playInBubble(t, sc, w, 1), playVirtually(t, sc, w)
			if got, want := totals(live), totals(virtual); !maps.Equal(got, want) {
				t.Errorf("live    %v\nvirtual %v", got, want)
			}
			fetches := slices.DeleteFunc(virtual, func(e event.Event) bool {
				return e.Kind != event.Request && e.Kind != event.Prefetch && e.Kind != event.ProxyPrefetch
			})
			unmatched := slices.DeleteFunc(slices.Clone(fetches), func(v event.Event) bool {
				return slices.ContainsFunc(live, func(l event.Event) bool { return alike(l, v) })
			})
			if len(unmatched) > len(fetches)/50 {
				t.Errorf("%d of %d fetches have no live twin; the first is %+v", len(unmatched), len(fetches), unmatched[0])
			}
		})
	}
}

// Shards cannot play a link that they share, so the server's bucket does.
func TestShardsShareTheOriginsLink(t *testing.T) {
	for _, queue := range []string{"fair", "fifo"} {
		sc := lastRun(t, common, "origin.link={rate: 130kB/s, rtt: 20ms, queue: "+queue+"}", "surrogate.predictor=none")
		w := crowdedLog(t, 1)
		waited := func(events replaytest.Events) (seconds float64) {
			for _, e := range events {
				if e.Kind == event.Request {
					seconds += (e.End - e.Start).Seconds()
				}
			}
			return seconds
		}
		live, virtual := waited(playInBubble(t, sc, w, 3)), waited(playVirtually(t, sc, w))
		if math.Abs(live/virtual-1) > 0.05 {
			t.Errorf("%s: users waited %.1f s live and %.1f s on the virtual clock", queue, live, virtual)
		}
	}
}
