//go:build bench

package bench

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// traffic is what wrk asks for. Its fields are Lua in n, which
// grows with each request and never repeats.
type traffic struct {
	path   string
	client string // sent as X-Forwarded-For, if set
	fields string // more request fields, as entries of a table; only with a client
}

// pace is how fast a server answered.
type pace struct {
	rate float64       // requests a second
	cpu  time.Duration // the server's own, per request
}

func (p pace) String() string { return fmt.Sprintf("%6.0f requests/s, %v of CPU each", p.rate, p.cpu) }

var (
	wrkTotal  = regexp.MustCompile(`(?s)(\d+) requests in .*Requests/sec:\s+([\d.]+)`)
	wrkFaults = regexp.MustCompile(`Non-2xx|Socket errors`)
	wrkRuns   int
)

// runWrk loads s over 32 connections for d, in whole seconds. Any failed request fails the test.
func runWrk(t *testing.T, s server, load traffic, d time.Duration) pace {
	t.Helper()
	wrkRuns++
	script := fmt.Sprintf("local n = %d * 1e8\nrequest = function()\n n = n + 1\n", wrkRuns)
	if load.client == "" {
		script += fmt.Sprintf(" return wrk.format(nil, %s)\nend\n", load.path)
	} else {
		script += fmt.Sprintf(" return wrk.format(nil, %s, {Host = wrk.headers.Host, ['X-Forwarded-For'] = %s, %s})\nend\n", load.path, load.client, load.fields)
	}
	before := s.cpu()
	out, err := exec.Command(testkit.Tool(t, "wrk"), "-t1", "-c32", "--timeout", "30s", fmt.Sprintf("-d%.0fs", max(d.Seconds(), 1)),
		"-s", writeFile(t, t.TempDir(), "load.lua", script), "http://"+s.addr).CombinedOutput()
	total := wrkTotal.FindSubmatch(out)
	if err != nil || total == nil || wrkFaults.Match(out) {
		t.Fatalf("wrk against %s: %v\n%s", s.name, err, out)
	}
	requests, _ := strconv.Atoi(string(total[1]))
	rate, _ := strconv.ParseFloat(string(total[2]), 64)
	return pace{rate, ((s.cpu() - before) / time.Duration(max(requests, 1))).Round(100 * time.Nanosecond)}
}

// race warms the servers, loads them in turn for seven rounds, and gives the median
// round of each. A round lasts $PREFETCHLAB_WRK, or 1 s: a machine's speed drifts, and
// short rounds share that out among the servers.
func race(t *testing.T, load traffic, servers ...server) []pace {
	t.Helper()
	length, rounds := durationFrom(t, "PREFETCHLAB_WRK", time.Second), make([][]pace, len(servers))
	for range 1 + 7 {
		for i, s := range servers {
			rounds[i] = append(rounds[i], runWrk(t, s, load, length))
		}
	}
	medians := make([]pace, len(servers))
	for i, s := range servers {
		scored := rounds[i][1:]
		slices.SortFunc(scored, func(a, b pace) int { return cmp.Compare(a.rate, b.rate) })
		medians[i] = scored[len(scored)/2]
		t.Logf("%-24s %v", s.name, medians[i])
	}
	return medians
}

func durationFrom(t *testing.T, variable string, otherwise time.Duration) time.Duration {
	t.Helper()
	d, err := time.ParseDuration(cmp.Or(os.Getenv(variable), otherwise.String()))
	if err != nil {
		t.Fatalf("%s: %v", variable, err)
	}
	return d
}

// cpu is the time used so far by the server's process and its children.
func (s server) cpu() (used time.Duration) {
	const parent, user, system, tick = 1, 11, 12, 10 * time.Millisecond // proc(5), counted after the name
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	pid := strconv.Itoa(s.pid)
	for _, file := range files {
		line, _ := os.ReadFile(file) // a process may have ended
		f := strings.Fields(string(line[strings.LastIndexByte(string(line), ')')+1:]))
		if len(f) > system && (f[parent] == pid || file == "/proc/"+pid+"/stat") {
			u, _ := strconv.Atoi(f[user])
			k, _ := strconv.Atoi(f[system])
			used += time.Duration(u+k) * tick
		}
	}
	return used
}
