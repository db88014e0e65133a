//go:build bench && linux

package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// Every visitor stays to the end, and turns a page every 10 s.
const steadyVisitors = `
workload:
  generate: {duration: 10s, think: 10s, visit_pages: 1000}
  to: 25s
  pacing: page
bound: false
origin: {delay: 100ms}
surrogate: {predictor: dg}
proxies: [{cache: 1MB}]
clients: {link: slow-4g}
`

var scaledRoles = []string{"clients", "proxy", "surrogate", "origin", "run"}

// costs are those of a baseline and a prefetching run together, but for the peaks.
type costs struct {
	cpu                       map[string]time.Duration
	peakBytes                 map[string]float64
	requests, bytes, logBytes float64
	connections               float64 // the clients' peak
}

// TestScalingCosts gives the figures of docs/deploy.md: what each further
// client and request costs each role.
func TestScalingCosts(t *testing.T) {
	const few, many = 200, 1200
	a, b := measureCosts(t, few), measureCosts(t, many)
	requests := b.requests - a.requests
	for _, role := range scaledRoles {
		t.Logf("%-9s %4.0f µs of CPU a user request, %4.0f kB a client", role,
			float64((b.cpu[role]-a.cpu[role]).Microseconds())/requests, (b.peakBytes[role]-a.peakBytes[role])/(many-few)/1e3)
	}
	t.Logf("a client: %.2f requests a second, %.1f connections", requests/2/25/(many-few), (b.connections-a.connections)/(many-few))
	t.Logf("a user request: %.1f kB of traffic, %.0f B of event log", (b.bytes-a.bytes)/requests/1e3, (b.logBytes-a.logBytes)/requests)
}

func measureCosts(t *testing.T, visitors int) costs {
	dir, addr, admin := t.TempDir(), testkit.FreeAddr(t), testkit.FreeAddr(t)
	if err := os.WriteFile(filepath.Join(dir, "s.yaml"), []byte(steadyVisitors), 0o644); err != nil {
		t.Fatal(err)
	}
	roles := map[string]*exec.Cmd{}
	for _, role := range scaledRoles {
		args := []string{role, "--log-level", "error", "--join", addr}
		switch role {
		case "run":
			args = append(args[:3], "s.yaml", "--listen", addr, "--out", "out", "--set", fmt.Sprint("workload.generate.visitors=", visitors))
		case "clients":
			args = append(args, "--admin", admin)
		}
		cmd := exec.Command(testkit.Binary(t), args...)
		cmd.Dir, cmd.Stderr, roles[role] = dir, os.Stderr, cmd
		testkit.Start(t, cmd)
	}
	c := costs{cpu: map[string]time.Duration{}, peakBytes: map[string]float64{}}
	testkit.WaitListening(t, admin)
	for c.sampleConnections(admin) {
		time.Sleep(time.Second)
	}
	for role, cmd := range roles {
		if err := cmd.Wait(); err != nil {
			t.Fatalf("%s: %v", role, err)
		}
		c.cpu[role] = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
		c.peakBytes[role] = float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024
	}
	var result analyze.Result
	if text, err := os.ReadFile(filepath.Join(dir, "out", "result.json")); err != nil || json.Unmarshal(text, &result) != nil {
		t.Fatal("no result: ", err)
	}
	for _, run := range result.Runs {
		c.requests, c.bytes = c.requests+float64(run.Requests), c.bytes+float64(run.Bytes)
		t.Logf("%d clients, %s: %d errors, p99 lag %.1f ms", visitors, run.Name, run.Errors, run.LagMs.P99)
	}
	logs, _ := filepath.Glob(filepath.Join(dir, "out", "events", "*", "*"))
	for _, path := range logs {
		if info, err := os.Stat(path); err == nil {
			c.logBytes += float64(info.Size())
		}
	}
	return c
}

var openConnections = regexp.MustCompile(`(?m)^prefetchlab_clients_open_connections\S* (\S+)`)

// sampleConnections reports whether the clients are still there.
func (c *costs) sampleConnections(admin string) bool {
	resp, err := http.Get("http://" + admin + "/metrics")
	if err != nil {
		return false
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body) // a page cut short only loses a sample
	for _, m := range openConnections.FindAllSubmatch(text, -1) {
		if n, err := strconv.ParseFloat(string(m[1]), 64); err == nil {
			c.connections = max(c.connections, n)
		}
	}
	return true
}
