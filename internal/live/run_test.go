//go:build unix

package live_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// Ann shows the surrogate that /b.html exists. Bob is then hinted it with
// /a.html, asks for it later, and asks for /a.html again.
var story = commonLog("00 ann /b.html", "10 bob /a.html", "20 bob /b.html", "21 bob /a.html")

const storyScenario = `
speed: 10
workload: {trace: story.log}
origin: {delay: 150ms}
surrogate: {predictor: next}
proxies: [{cache: 1MB}]
clients: {link: {rtt: 100ms}}
`

func checkStory(t *testing.T, r analyze.Result) {
	t.Helper()
	if len(r.Runs) != 2 || r.Partial || r.Clock != "live" {
		t.Fatalf("result: %+v", r)
	}
	// The proxy answers bob's /b.html from its cache, which each run must fill anew.
	for i, want := range []string{
		"baseline: 4 requests, 0 errors, 1 cached, 0 of 0 prefetches used, proxy 1 of 3, server 2",
		"prefetch: 4 requests, 0 errors, 1 cached, 1 of 1 prefetches used, proxy 1 of 3, server 2",
	} {
		run := r.Runs[i]
		got := fmt.Sprintf("%s: %d requests, %d errors, %d cached, %d of %d prefetches used, proxy %d of %d, server %d",
			run.Name, run.Requests, run.Errors, run.CacheHits, run.PrefetchHits+run.LateHits, run.Prefetches,
			run.Proxies[0].Hits, run.Proxies[0].Requests, run.ServerRequests)
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	// A first request takes a handshake, a round trip and the origin's delay.
	if least := 2*(100+100+150.0) + 100; r.Runs[0].ResponseMs.Sum < least {
		t.Errorf("the baseline waited %v ms in all, and cannot wait less than %v", r.Runs[0].ResponseMs.Sum, least)
	}
}

// Each shard and the proxy are processes, and get the run's certificate from the supervisor.
func TestShardsSpeakTLSWithMeasuredTiming(t *testing.T) {
	l := newLab(t, storyScenario)
	l.write("story.log", story)
	r := l.start("run s.yaml --json --out out --shards 2 --set timing=measured --set tls=1.3 --set clients.protocol=h2 --set speed=5").exits(0).result()
	checkStory(t, r)
	// Both clients' first requests take a round trip more, for TLS.
	if least := 2*(100+100+100+150.0) + 100; r.Timing != "measured" || r.Runs[0].ResponseMs.Sum < least {
		t.Errorf("%s: the baseline waited %v ms in all, and cannot wait less than %v", r.Timing, r.Runs[0].ResponseMs.Sum, least)
	}
}

func TestCustomBuildRunsLive(t *testing.T) {
	l := newLab(t, storyScenario)
	l.write("story.log", story)
	p := l.start("run s.yaml --out out --json").exits(0)
	checkStory(t, p.result())
	if p.result().Bound == nil {
		t.Error("there is no bound")
	}
	pids := map[int]bool{p.cmd.Process.Pid: true}
	for _, role := range []string{"origin", "surrogate", "proxy", "clients"} {
		pids[p.said(role+" joined").PID] = true
	}
	if len(pids) != 5 {
		t.Errorf("the supervisor and its four roles are %d processes", len(pids))
	}
	if again := l.start("analyze out --json").exits(0); again.stdout.String() != p.stdout.String() {
		t.Errorf("analyze gives another result:\n%s\n%s", &p.stdout, &again.stdout)
	}
}

func TestLiveForSimulatesTheWholeAndPlaysASample(t *testing.T) {
	l := newLab(t, "{version: 2, workload: {generate: {visitors: 200, duration: 24h, pages: 9}}, surrogate: {predictor: dg}}")
	sample := l.start("run s.yaml --out out --json --live-for 6s").exits(0).result()
	whole := l.start("analyze out/whole --json").exits(0).result()
	if whole.Clock != "virtual" || sample.Clock != "live" || !strings.Contains(whole.Title, "whole") || !strings.Contains(sample.Title, "sample") {
		t.Errorf("%q is %s, and %q is %s", whole.Title, whole.Clock, sample.Title, sample.Clock)
	}
	again := l.start("run out/scenario.yaml --set clock=virtual --json").exits(0).result()
	all := l.start("run s.yaml --set clock=virtual --json").exits(0).result()
	if n := sample.Runs[1].Requests; n == 0 || n != again.Runs[1].Requests || n >= all.Runs[1].Requests || whole.Runs[1].Requests != all.Runs[1].Requests {
		t.Errorf("the sample has %d requests, and %d from its saved scenario; the whole has %d of %d", n, again.Runs[1].Requests, whole.Runs[1].Requests, all.Runs[1].Requests)
	}
}

func TestStartWaitsForASlowPredictor(t *testing.T) {
	l := newLab(t, storyScenario)
	l.write("story.log", story)
	r := l.start("run s.yaml --json --set surrogate.predictor.slow=600ms").exits(0).result()
	checkStory(t, r)
}

func TestRolesStartedByOthersKeepTheirLastMetrics(t *testing.T) {
	l := newLab(t, storyScenario)
	l.write("story.log", story)
	addr, roles := testkit.FreeAddr(t), map[string]*process{}
	for _, role := range []string{"origin", "surrogate", "proxy", "clients"} {
		roles[role] = l.start(role + " --linger 1m --join " + addr)
	}
	r := l.start("run s.yaml --json --listen " + addr).exits(0).result()
	checkStory(t, r)
	label := regexp.MustCompile(`experiment="[^"]+"`).FindString(strings.Join(r.Notes, " "))
	for role, series := range map[string]string{
		"origin":    `prefetchlab_origin_requests_total{run="baseline",status="2xx"} 2`,
		"surrogate": `prefetchlab_surrogate_hints_total{run="prefetch"} 1`,
		"proxy":     `prefetchlab_proxy_cache_objects{run="baseline"} 2`,
		"clients":   `prefetchlab_clients_replayed_requests_total{run="prefetch"} 4`,
	} {
		p, series := roles[role], strings.Replace(series, "{", "{"+label+",", 1)
		admin := "http://" + p.said("joining").Admin
		if got := get(t, admin+"/metrics"); !strings.Contains(got, series+"\n") || get(t, admin+"/healthz") != "ok\n" {
			t.Errorf("%s lacks %s\n%s", role, series, got)
		}
		p.interrupt().exits(0)
	}
}

func TestARoleMayLeaveAndJoinAgainBeforeTheFirstRun(t *testing.T) {
	l := newLab(t, storyScenario)
	l.write("story.log", story)
	p := l.start("run s.yaml --json --listen :0")
	join := " --join " + p.said("roles may join").Listen
	early := l.start("origin" + join)
	p.said("origin joined")
	early.interrupt().exits(1)
	p.said("origin left")
	for _, role := range []string{"origin", "surrogate", "proxy", "clients"} {
		l.start(role + join)
	}
	checkStory(t, p.exits(0).result())
}

func get(t *testing.T, url string) string {
	t.Helper()
	resp, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}

func TestWrongRolesAreRefused(t *testing.T) {
	l := newLab(t, busy)
	p := l.start("run s.yaml --listen :0 --shards 2")
	join := " --join " + p.said("roles may join").Listen
	l.start("origin"+join, live.TokenVariable+"=other").exits(1, live.TokenVariable)
	l.start("clients --shard 1/3"+join).exits(1, "there is no shard 1/3")
	l.start("origin --delay 1s"+join).exits(2, "leave out --delay")
	second := l.start("clients --shard 2/2" + join)
	p.said("clients 2/2 joined")
	l.start("clients --shard 0/2"+join).exits(1, "shard 2/2 has joined already")
	p.interrupt().exits(1, "interrupted")
	second.exits(1, "the experiment was interrupted")

	l.start("run s.yaml --listen :0 --join-wait 10ms").exits(1, "not joined after 10ms: clients, proxy, surrogate, origin")
}

func TestShardsStandingAloneMerge(t *testing.T) {
	l := newLab(t, "{speed: 100, workload: {trace: story.log}, clients: {cache: none, prefetch: none}}")
	l.write("story.log", story)
	var mu sync.Mutex
	var asked []string
	site := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		asked = append(asked, r.Header.Get("Prefetch-Client")+" "+r.URL.Path)
	}))
	defer site.Close()
	clients := "clients s.yaml --upstream " + site.URL
	l.start(clients+" --shard 1/2").exits(2, "--shard needs --start")
	l.start(clients+" --start 1").exits(2, "--start passed")

	clients += " --start " + time.Now().Add(5*time.Second).Format(time.RFC3339Nano)
	one, two := l.start(clients+" --shard 1/2 --out one"), l.start(clients+" --shard 2/2 --out two")
	one.exits(0)
	two.exits(0)
	mu.Lock()
	defer mu.Unlock()
	if slices.Sort(asked); !slices.Equal(asked, []string{"ann /b.html", "bob /a.html", "bob /a.html", "bob /b.html"}) {
		t.Errorf("the site was asked for %q", asked)
	}
	if r := l.start("analyze one two --json").exits(0).result(); r.Runs[0].Requests != 4 || r.Runs[0].Errors != 0 {
		t.Errorf("merged: %+v", r.Runs[0])
	}
	l.start("analyze one").exits(2, "shard 2/2 is missing")
}
