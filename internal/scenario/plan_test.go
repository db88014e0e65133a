package scenario

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

func parse(t *testing.T, text string, sets ...string) *Plan {
	t.Helper()
	p, err := Parse("s.yaml", []byte(text), sets)
	if err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, p)
	return p
}

// checkRoundTrip reads the resolved plan from another folder.
func checkRoundTrip(t *testing.T, p *Plan) {
	t.Helper()
	again, err := Parse(filepath.Join("results", "scenario.yaml"), p.YAML(), nil)
	if err != nil {
		t.Fatalf("%v\n%s", err, p.YAML())
	}
	equal(t, runNames(again), runNames(p))
	for i, run := range p.Runs {
		if !reflect.DeepEqual(again.Runs[i].Scenario, run.Scenario) {
			t.Fatalf("run %s changed:\n%+v\nwas\n%+v\nthrough\n%s", run.Name, again.Runs[i].Scenario, run.Scenario, p.YAML())
		}
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func runNames(p *Plan) (names []string) {
	for _, run := range p.Runs {
		names = append(names, run.Name)
	}
	return names
}

func TestVersion1Sample(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	p := parse(t, string(data))
	equal(t, runNames(p), []string{"baseline", "bold"})
	s := p.Runs[1].Scenario
	equal(t, s.Surrogate.Predictor, Predictor{"dg", map[string]string{"window": "4", "threshold": "0.2", "update": "10s"}})
	rate := random.Always[unit.Rate](200_000)
	equal(t, s.Clients.Link, link.Spec{Down: rate, Up: rate, RTT: random.Always(100 * time.Millisecond)})
	equal(t, s.Origin, Origin{Delay: random.Always(150 * time.Millisecond)})
	equal(t, s.Proxies[0].Cache, Cache{Size: 16_000_000, Policy: "lru"})
	equal(t, *s.HTTP.RequestBytes, 325)
	equal(t, s.Clients.Cache, unit.Unlimited)
	equal(t, s.Workload.Limit, 20000)
}

func TestRuns(t *testing.T) {
	for text, want := range map[string][]string{
		"":                             {"baseline"},
		"surrogate: {predictor: none}": {"baseline"},
		`{"surrogate": {"predictor": {"name": "dg"}}}`:       {"baseline", "prefetch"},
		"proxies: [{predictor: dg}]":                         {"baseline", "prefetch"},
		"clients: {classes: [{name: a, predictor: dg}]}":     {"baseline", "prefetch"},
		"compare: {z: {seed: 2}, a: , 0.5: {}, 'null': {}}":  {"baseline", "z", "a", "0.5", "null"},
		"surrogate: {predictor: dg}\ncompare: {only: {}}\n":  {"baseline", "only"},
		"surrogate: {predictor: dg}\ncompare:\nproxies:\n\n": {"baseline", "prefetch"},
	} {
		equal(t, runNames(parse(t, text)), want)
	}
}

func TestBaselineTurnsEverythingOffAndNothingElse(t *testing.T) {
	p := parse(t, `
surrogate: {predictor: dg}
proxies: [{cache: 1MB, prefetch: true, predictor: ppm}]
clients: {link: dsl, report_hits: true, predictor: markov, classes: [{name: a, prefetch: always}]}`)
	want := parse(t, "proxies: [{cache: 1MB}]\nclients: {link: dsl, prefetch: none, classes: [{name: a}]}")
	equal(t, p.Runs[0].Scenario, want.Scenario)
	equal(t, p.Runs[1].Scenario.Proxies[0].Predictor.Name, "ppm")
	equal(t, p.Runs[1].Scenario.Clients.Classes[0].Prefetch, PrefetchAlways)
}

// Each case gives a scenario, an override, and the same thing written directly.
func TestOverrides(t *testing.T) {
	for _, c := range []struct{ name, base, override, want string }{
		{"same predictor merges", "surrogate: {predictor: {name: dg, window: 2}}", "surrogate: {predictor: {name: dg, threshold: 1}}", "surrogate: {predictor: {name: dg, window: 2, threshold: 1}}"},
		{"parameters join a bare name", "surrogate: {predictor: dg}", "surrogate: {predictor: {window: 3}}", "surrogate: {predictor: {name: dg, window: 3}}"},
		{"another predictor replaces", "surrogate: {predictor: {name: dg, window: 2}}", "surrogate: {predictor: {order: 3, name: ppm}}", "surrogate: {predictor: {name: ppm, order: 3}}"},
		{"none removes it", "surrogate: {predictor: {name: dg, window: 2}}", "surrogate: {predictor: none}", ""},
		{"null removes a parameter", "surrogate: {predictor: {name: dg, window: 2}}", "surrogate: {predictor: {window: null}}", "surrogate: {predictor: dg}"},
		{"null restores a default", "clients: {connections: 2, stop_prefetch: false}", "clients: {connections: null, stop_prefetch: null}", ""},
		{"lists merge by entry", "proxies: [{cache: 1MB, link: t1}, {delay: 1s}]", "proxies: [{cache: {policy: fifo}}, {}]", "proxies: [{cache: {size: 1MB, policy: fifo}, link: t1}, {delay: 1s}]"},
		{"a list sets the length", "proxies: [{link: t1}, {delay: 1s}]", "proxies: [{}]", "proxies: [{link: t1}]"},
		{"an empty list empties", "proxies: [{link: t1}]", "proxies: []", ""},
		{"an index keeps the rest", "proxies: [{link: t1}, {}]", "proxies: {1: {delay: 1s}, 2: {}}", "proxies: [{link: t1}, {delay: 1s}, {}]"},
		{"a list of values replaces", "workload: {trace: [a, b]}", "workload: {trace: c}", "workload: {trace: [c]}"},
		{"a number changes a preset", "clients: {link: dsl}", "clients: {link: {rtt: 1s}}", "clients: {link: {down: 1500kbit/s, up: 384kbit/s, rtt: 1s}}"},
		{"a preset replaces a link", "origin: {link: {rate: 1MB/s, queue: fifo}}", "origin: {link: t1}", "origin: {link: {preset: t1}}"},
		{"preset: keeps the queue", "origin: {link: {rate: 1MB/s, queue: fifo}}", "origin: {link: {preset: t1}}", "origin: {link: {preset: t1, queue: fifo}}"},
		{"up beats rate", "", "clients: {link: {up: 1kB/s, rate: 1MB/s}}", "clients: {link: {down: 1MB/s, up: 1kB/s}}"},
		{"a kind keeps only the mean", "origin: {delay: {dist: pareto, mean: 1s, shape: 2}}", "origin: {delay: {dist: exponential}}", "origin: {delay: {dist: exponential, mean: 1s}}"},
		{"a value replaces a distribution", "origin: {delay: {dist: pareto, mean: 1s, shape: 2}}", "origin: {delay: 0.5d}", "origin: {delay: 12h}"},
		{"url replaces mirror", "origin: {mirror: m}", "origin: {url: 'http://127.0.0.1:1'}", "origin: {url: 'http://127.0.0.1:1'}"},
		{"classes inherit from the override", "clients: {classes: [{name: a}, {name: b, connections: 6}]}", "clients: {connections: 2}", "clients: {connections: 2, classes: [{name: a, connections: 2}, {name: b, connections: 6}]}"},
		{"a class can drop the predictor", "clients: {predictor: dg, classes: [{name: a}]}", "clients: {classes: [{predictor: none}]}", "clients: {predictor: dg, classes: [{name: a, predictor: none}]}"},
		{"anchors and merge keys", "proxies: [&p {link: t1, delay: 1s}, {<<: *p, delay: 2s}]", "seed: 1", "proxies: [{link: t1, delay: 1s}, {link: t1, delay: 2s}]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := parse(t, c.base+"\ncompare: {r: {"+c.override+"}}")
			equal(t, p.Runs[1].Scenario, parse(t, c.want).Scenario)
			equal(t, p.Scenario, parse(t, c.base).Scenario)
		})
	}
}

func TestSet(t *testing.T) {
	p := parse(t, "proxies: [{}, {}]\nsurrogate: {predictor: {name: dg, window: 2}}\ncompare: {a: {speed: 3}, b: {}}",
		"proxies.1.cache.size=4MB", "proxies[0].link={rate: 1MB/s}", "surrogate.predictor.name=exec",
		"surrogate.predictor.command=[python3, '1', 2]", "speed=2", "compare.b.seed=18446744073709551615", "title=a: #1")
	a, b := p.Runs[1].Scenario, p.Runs[2].Scenario
	equal(t, a.Proxies[1].Cache.Size, 4_000_000)
	equal(t, a.Proxies[0].Link.Up.Mean, 1e6)
	equal(t, a.Surrogate.Predictor.Params["command"], `["python3","1",2]`)
	equal(t, a.Surrogate.Predictor.Params["window"], "")
	equal(t, []float64{a.Speed, b.Speed}, []float64{3, 2})
	equal(t, b.Seed, 1<<64-1)
	equal(t, a.Title, "a: #1")
	equal(t, runNames(parse(t, "compare: {a: {}}", "compare=")), []string{"baseline"})
}

func TestPathsAreRelativeToWhereTheyAreWritten(t *testing.T) {
	dir, here := t.TempDir(), t.TempDir()
	t.Chdir(here)
	file := filepath.Join(dir, "s.yaml")
	for name, text := range map[string]string{file: "\nworkload: {trace: a.log*}", filepath.Join(dir, "a.log.1"): "", "b.log": ""} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for set, want := range map[string]string{"seed=1": filepath.Join(dir, "a.log*"), "workload.trace=b.log": filepath.Join(here, "b.log"), "workload.trace=-": "-"} {
		p, err := Load(file, []string{set})
		if err != nil {
			t.Fatal(err)
		}
		equal(t, p.Scenario.Workload.Trace, []string{want})
	}
	os.Remove(filepath.Join(dir, "a.log.1"))
	if _, err := Load(file, nil); err == nil || !strings.Contains(err.Error(), "s.yaml:2: workload.trace") {
		t.Errorf("a missing log gave %v", err)
	}
}

func TestSweepGrid(t *testing.T) {
	p := parse(t, "sweep: {seeds: 3, grid: {clients.link: [dsl, {rate: 1MB/s}], seed: [4]}}")
	equal(t, p.Sweep.Seeds, 3)
	axis, err := ParseAxis("clients.connections=1,2")
	if err != nil {
		t.Fatal(err)
	}
	point, err := p.With(p.Sweep.Grid[0][1], p.Sweep.Grid[1][0], axis[1])
	if err != nil {
		t.Fatal(err)
	}
	equal(t, p.Sweep.Grid[0][1].Value, `{"rate":"1MB/s"}`)
	equal(t, point.Scenario, parse(t, "seed: 4\nclients: {link: {rate: 1MB/s}, connections: 2}").Scenario)
}
