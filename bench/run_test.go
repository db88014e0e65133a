//go:build bench && linux

package bench

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// timedRun runs a scenario from file to report.
func timedRun(t *testing.T, scenario string, args ...string) (took time.Duration, peakMiB int64, result analyze.Result) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	defer os.RemoveAll(out)
	cmd := exec.Command(testkit.Binary(t), append([]string{"run", scenario, "--out", out, "--json"}, args...)...)
	// A child starts with its parent's peak, so bring that down.
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		t.Fatal(err)
	}
	began := time.Now()
	text, err := cmd.Output()
	took = time.Since(began)
	if err != nil || json.Unmarshal(text, &result) != nil || !result.Trusted {
		t.Fatalf("run: %v\n%s", err, text)
	}
	peakMiB = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
	t.Logf("%d requests: %v, with %v of CPU, in %d MiB", result.Runs[0].Requests, took.Round(time.Millisecond), cpuTime(cmd), peakMiB)
	return took, peakMiB, result
}

// speedScenario replays a log with the baseline and dg on slow-4g, and keeps no event logs.
func speedScenario(t *testing.T, log string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "speed.yaml")
	text := "clock: virtual\nevents: none\nbound: false\nworkload: {trace: [" + strconv.Quote(log) + "]}\n" +
		"clients: {link: slow-4g}\nsurrogate: {predictor: {name: dg}}\n"
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// timings are the rounds of one command.
type timings struct {
	times   []time.Duration
	peakMiB int64
}

func (m *timings) run(t *testing.T, scenario string, args ...string) {
	t.Helper()
	took, peakMiB, _ := timedRun(t, scenario, args...)
	m.times, m.peakMiB = append(m.times, took), max(m.peakMiB, peakMiB)
}

func TestAMillionLinesBesideGoAccess(t *testing.T) {
	log := repeatedDay(t, 20)
	scenario := speedScenario(t, log)
	cases := []struct {
		set    string
		target float64 // 0 if it has none
		timings
	}{{set: "version=1", target: 0.3}, {set: "version=2", target: 0.5}, {set: "events=plain"}}
	var peer []time.Duration
	for range rounds {
		peer = append(peer, goaccessTime(t, log))
		for i := range cases {
			cases[i].run(t, scenario, "--set", cases[i].set)
		}
	}
	for _, c := range cases {
		ratio := medianSeconds(c.times) / medianSeconds(peer)
		t.Logf("%s: %.1f s, or %.2f of GoAccess's %.1f s, in %d MiB", c.set, medianSeconds(c.times), ratio, medianSeconds(peer), c.peakMiB)
		if c.target > 0 && ratio > c.target {
			t.Errorf("%s misses its target of %g", c.set, c.target)
		}
	}
}

func TestTenMillionLinesBesideOneMillion(t *testing.T) {
	const target, targetMiB = 11, 1536
	small, large := speedScenario(t, repeatedDay(t, 20)), speedScenario(t, repeatedDay(t, 200))
	var one, ten timings
	for range rounds {
		one.run(t, small)
		ten.run(t, large)
	}
	ratio := medianSeconds(ten.times) / medianSeconds(one.times)
	t.Logf("ten times the lines take %.0f s, or %.1f times as long (target: %d), in %d MiB (target: %d)", medianSeconds(ten.times), ratio, target, ten.peakMiB, targetMiB)
	if ratio > target || ten.peakMiB > targetMiB {
		t.Fail()
	}
}

func TestTheFlashCrowdExample(t *testing.T) {
	took, _, _ := timedRun(t, filepath.Join(testkit.Root(), "examples", "flash-crowd.yaml"))
	const target = 10 * time.Second
	if t.Logf("%.1f s (target: %v)", took.Seconds(), target); took > target {
		t.Fail()
	}
}
