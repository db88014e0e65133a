package proxy

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/clientemu"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/origin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// runLive plays every role in a bubble, where none takes time of its own.
func runLive(t *testing.T, sc *scenario.Scenario, w *workload.Workload, site *content.Site) replaytest.Events {
	logs := make([]replaytest.Events, len(sc.Proxies)+2)
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		must := func(err error) {
			if t.Helper(); err != nil {
				t.Fatal(err)
			}
		}
		clk := tracetime.New(w.Start, time.Now(), 1)
		o, err := origin.New(origin.Config{Scenario: sc, Workload: w, Site: site, Clock: clk})
		must(err)
		links := network.New(sc, w.Hosts, clk)
		s, err := surrogate.New(surrogate.Config{
			Upstream: &url.URL{Scheme: "http", Host: serve(t, n.Listen(), links.Origin(o))}, Dial: n.Dial,
			Experiment: &surrogate.Experiment{Scenario: sc, Workload: w, Clock: clk, Events: &logs[0]},
		})
		must(err)
		t.Cleanup(func() { s.Close() })
		l, h := links.Surrogate(n.Listen(), s)
		addr := serve(t, l, h)
		for node := range slices.Backward(sc.Proxies) {
			links := network.New(sc, w.Hosts, clk)
			links.Dial = n.Dial
			p, err := New(Config{
				Experiment: &Experiment{Scenario: sc, Node: node, Workload: w, Clock: clk, Events: &logs[2+node], Transport: links.ProxyTransport(node, addr)},
			})
			must(err)
			t.Cleanup(func() { p.Close() })
			l, h := links.Proxy(node, n.Listen(), p)
			addr = serve(t, l, h)
		}
		must(clientemu.Run(t.Context(), clientemu.Config{Scenario: sc, Workload: w, Site: site, Clock: clk, Upstream: addr, Dial: n.Dial, Events: &logs[1]}))
		time.Sleep(time.Minute) // for the proxies' last prefetches
	})
	return slices.Concat(logs...)
}

// The predictor "spelled" hints /b and /c with /a~b~c.
const twinLog = `
0 ann @/a~b~c 5000
20 bob @/a~b~c 5000
170 cat @/b 3000
1000 dan @/c 40000
2000 eve @/c 40000 revalidate
3000 eve @/d 900 revalidate
4000 fay @/e 700 head
5000 fay @/f 9000 range=100
6000 gus @/c 40000 range=100
7000 ann @/private 10 uncacheable
8000 bob @/private 10 uncacheable
8020 cat @/private 10 uncacheable
9000 ann #/large 100000
9020 bob #/large 100000
20000 hal @/g~d~e 100
21000 ida @/e 700
22000 ida @/a~b~c 5000
23000 joe @/b 3000`

func TestBothClocksDecideAlike(t *testing.T) {
	const cache, prefetch = "cache: {size: 1MB}, ", "cache: {size: 1MB}, prefetch: true, "
	for name, c := range map[string]struct{ proxies, more, want string }{
		"no cache":         {"{}", "", "proxy 0 bob /a~b~c fetched"},
		"collapsed misses": {"{" + cache + "delay: 7ms}", "", "proxy 0 bob /a~b~c joined"},
		"separate misses":  {"{" + cache + "collapse: false}", "", "proxy 0 bob /a~b~c fetched"},
		"a small cache":    {"{cache: {size: 45kB}}", "", "proxy 0 bob /large joined"},
		"lifetimes":        {"{cache: {size: 1MB, max_age: 10s}, prefetch: true}", "", "proxy 0 ida /a~b~c revalidated"},
		"prefetch":         {"{" + prefetch + "hints: drop}", "", "proxy 0 cat /b late_hit"},
		"a budget":         {"{" + prefetch + "prefetch_budget: 1000B/s}", "", "proxy 0 ida /e fetched"},
		"its own hints":    {"{" + prefetch + "hints: own, predictor: {name: spelled}}", "surrogate.predictor=null", "proxy 0 dan /c prefetch_hit"},
		"only cached":      {"{" + cache + "hint_only_cached: true}", "clients.prefetch=idle", "proxy 0 hal /g~d~e fetched"},
		"a chain":          {"{cache: {size: 10kB}}, {" + prefetch + "}", "", "proxy 1 dan /c prefetch_hit"},
		"two hosts":        {"{" + prefetch + "}", "", "proxy 0 dan http://a.test/c prefetch_hit"},
		"forwarding":       {"{" + cache + "}", "origin.link={rate: 8Mbit/s}", "proxy 0 bob /large joined"},
		"buffering":        {"{" + cache + "buffer: true}", "origin.link={rate: 8Mbit/s}", "proxy 0 bob /large joined"},
	} {
		t.Run(name, func(t *testing.T) {
			sets, sites := []string{cmp.Or(c.more, "seed=1")}, strings.NewReplacer("@", "", "#", "")
			if name == "two hosts" {
				sites = strings.NewReplacer("@", "http://a.test", "#", "http://b.test")
			}
			slack := time.Millisecond
			if strings.Contains(c.more, "link") {
				sets, slack = append(sets, "clients.link={rate: 8Mbit/s}"), 4*time.Millisecond
			}
			plan, err := scenario.Parse("test.yaml", []byte(`{workload: {generate: {}}, origin: {delay: 100ms}, clients: {prefetch: none},
  surrogate: {predictor: {name: spelled}}, proxies: [`+c.proxies+`]}`), sets)
			if err != nil {
				t.Fatal(err)
			}
			sc, w := plan.Scenario, replaytest.Script(t, sites.Replace(twinLog))
			site := content.FromWorkload(w, sc.Origin)
			var events replaytest.Events
			if err := sim.Run(t.Context(), sc, w, site, &events, nil); err != nil {
				t.Fatal(err)
			}
			virtual, live := decisions(events), decisions(runLive(t, sc, w, site))
			found := false
			for decision, end := range live {
				found = found || strings.HasPrefix(decision, c.want)
				if other, ok := virtual[decision]; !ok || (end-other).Abs() > slack {
					t.Errorf("%s: live at %v, virtual at %v", decision, end, other)
				}
			}
			expect(t, "the number of events", len(live), len(virtual))
			expect(t, c.want, found, true)
		})
	}
}

// decisions gives the end of each event, by all that should be equal on both clocks.
func decisions(events replaytest.Events) map[string]time.Duration {
	ends := map[string]time.Duration{}
	for _, e := range events {
		if e.Kind == event.Server {
			e.End = 0 // live, the surrogate is done before its link is: the dialing end plays that
		}
		if e.Kind == event.ProxyPrefetch || e.Speculative {
			e.Client = "" // of two who are hinted at one instant, either may be first
		}
		if e.Kind != event.Page {
			ends[fmt.Sprint(e.Kind, " ", e.Node, " ", e.Client, " ", e.URL, " ", e.Outcome, " ", e.Status, " ", e.Size, " ", e.HintedBy, " ", e.Start.Round(time.Second))] = e.End
		}
	}
	return ends
}
