//go:build bench

package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// transfer is a time that follows from the link model's rules. Those on the
// slow link, but for bsd, are published by Davison.
type transfer struct {
	rate, rtt, slowStart string
	mss, size, atOnce    int
	want                 time.Duration // of the last to end
}

var transfers = []transfer{
	{"1.6Mbit/s", "100ms", "iw10", 1460, 8192, 1, 241 * time.Millisecond},
	{"1.6Mbit/s", "100ms", "iw10", 1460, 100_000, 1, 734 * time.Millisecond},
	{"1.6Mbit/s", "100ms", "iw10", 1460, 1_000_000, 1, 5234 * time.Millisecond},
	{"1.6Mbit/s", "100ms", "iw10", 1460, 100_000, 6, 3200 * time.Millisecond},
	{"10000B/s", "4s", "naive", 1000, 10_000, 1, 20600 * time.Millisecond},
	{"10000B/s", "4s", "bsd", 1000, 10_000, 1, 16600 * time.Millisecond},
	{"10000B/s", "4s", "delayed-ack", 1000, 10_000, 1, 16900 * time.Millisecond},
}

func (c transfer) String() string { return fmt.Sprintf("%dx%dB,%s", c.atOnce, c.size, c.slowStart) }

// schedule lets the long transfers overlap. A short one would time the others' starting.
func (c transfer) schedule(t *testing.T) {
	if c.want > 10*time.Second {
		t.Parallel()
	}
}

func (c transfer) judge(t *testing.T, took time.Duration) {
	t.Logf("%v: %v, %.4f of %v (target: within 3%% or 3 ms)", c, took.Round(10*time.Microsecond), took.Seconds()/c.want.Seconds(), c.want)
	if (took - c.want).Abs() > max(c.want*3/100, 3*time.Millisecond) {
		t.Error("the target is missed")
	}
}

// The stopwatch is outside the shaper, on plain sockets.
func TestShaperTransferTimes(t *testing.T) {
	for _, c := range transfers {
		t.Run(c.String(), func(t *testing.T) {
			c.schedule(t)
			s := startRole(t, "shaper", "--upstream", serveBytes(t, c.size), "--log-level", "warn", "--grace", "0s",
				"--down", c.rate, "--rtt", c.rtt, "--slow-start", c.slowStart, "--mss", fmt.Sprint(c.mss, "B"))
			var all sync.WaitGroup
			began := time.Now()
			for range c.atOnce {
				all.Go(func() {
					conn, err := net.Dial("tcp", s.addr)
					if err == nil {
						defer conn.Close()
						_, _ = conn.Write([]byte{0}) // the read fails too
						_, err = io.CopyN(io.Discard, conn, int64(c.size))
					}
					if err != nil {
						t.Error(err)
					}
				})
			}
			all.Wait()
			c.judge(t, time.Since(began))
		})
	}
}

// serveBytes answers a connection's first byte with size bytes.
func serveBytes(t *testing.T, size int) (addr string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	go func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			go func() {
				defer c.Close()
				if _, err := c.Read(make([]byte, 1)); err == nil {
					_, _ = c.Write(make([]byte, size)) // the client reports a short transfer
				}
			}()
		}
	}()
	return l.Addr().String()
}

// A run takes its own lateness out of its times, so here it is put back in.
func TestLiveRunTransferTimes(t *testing.T) {
	measure := func(name string, c transfer, sets ...string) {
		t.Run(name, func(t *testing.T) {
			c.schedule(t)
			run := func(clock string, body int) *analyze.Run {
				var log strings.Builder
				for i := range c.atOnce {
					log.WriteString(commonLine(fmt.Sprintf("/%d.gif", i), body))
				}
				text := fmt.Sprintf("{clock: %s, tcp: {mss: %dB, slow_start: %s}, clients: {link: {down: %s, rtt: %s}}}", clock, c.mss, c.slowStart, c.rate, c.rtt)
				r, _ := runScenario(t, text, log.String(), sets...)
				return r[0]
			}
			head := int(run("virtual", c.size-500).Bytes)/c.atOnce - (c.size - 500)
			r := run("live", c.size-head)
			if int(r.Bytes) != c.size*c.atOnce {
				t.Errorf("%d bytes were sent", r.Bytes)
			}
			c.judge(t, time.Duration((r.ResponseMs.Max+r.LagMs.Max)*1e6))
		})
	}
	for _, c := range transfers {
		measure(c.String(), c)
	}
	for slowStart, ms := range map[string]time.Duration{"naive": 14700, "bsd": 12700, "delayed-ack": 13000} {
		c := transfer{"10000B/s", "2s", slowStart, 1000, 10_000, 1, ms * time.Millisecond}
		measure(c.String()+",proxy", c, "proxies=[{}]", "origin.link={up: 10000B/s, rtt: 2s}")
	}
}

// Each client loads a page with three images every ten seconds, five times, so
// all hold connections from the tenth second to the fortieth.
func TestTwoThousandSimultaneousClients(t *testing.T) {
	const clients = 2000
	var log strings.Builder
	for at := time.Duration(0); at < 50*time.Second; at += 10 * time.Second / clients {
		i, visit := int(at/(10*time.Second/clients))%clients, int(at/(10*time.Second))
		page, client := (i+visit*(1+i%3/2))%200, fmt.Sprint("c", i)
		log.WriteString(squidLine(client, at, fmt.Sprintf("/%d.html", page), "text/html", 15_000))
		for image := range 3 {
			log.WriteString(squidLine(client, at+time.Millisecond, fmt.Sprintf("/%d-%d.gif", page, image), "image/gif", 10_000))
		}
	}
	for _, c := range []struct {
		name   string
		sets   []string
		memory int64 // the target; 0 has none
	}{
		{"modelled", nil, 1 << 30},
		{"measured,TLS,h2", []string{"timing=measured", "tls=1.3", "clients.protocol=h2"}, 0},
		{"measured,TLS,http1", []string{"timing=measured", "tls=1.3"}, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			runs, memory := runScenario(t, `{clock: live, workload: {pacing: page}, origin: {delay: 150ms},
				surrogate: {predictor: dg}, proxies: [{cache: {size: 4MB}}], clients: {link: slow-4g}}`, log.String(), c.sets...)
			for _, r := range runs {
				t.Logf("%s: %d clients, %d requests, %d prefetches, %d errors; lag p50 %.1f ms, p99 %.1f ms (target: under 10), max %.1f ms",
					r.Name, r.Clients, r.Requests, r.Prefetches+r.Cancelled, r.Errors, r.LagMs.P50, r.LagMs.P99, r.LagMs.Max)
				if r.Clients != clients || r.Errors > 0 || r.LagMs.P99 >= 10 {
					t.Error("the target is missed")
				}
			}
			if t.Logf("peak memory, summed over all processes: %d MiB", memory>>20); memory == 0 || c.memory > 0 && memory >= c.memory {
				t.Errorf("the target of %d MiB is missed", c.memory>>20)
			}
		})
	}
}

func TestTheClocksAgreeOnNASASlices(t *testing.T) {
	log := testkit.Shared(t, "nasa-1995-07-01.squid.log.gz")
	for _, sets := range [][]string{{"workload.pacing=trace"}, {"workload.pacing=page", "workload.from=12h"}} {
		t.Run(strings.Join(sets, ","), func(t *testing.T) {
			cmd := exec.Command(testkit.Binary(t), "validate", "--live", "--trace", log, "--log-level", "warn")
			for _, set := range sets {
				cmd.Args = append(cmd.Args, "--set", set)
			}
			cmd.Stderr = os.Stderr
			out, err := cmd.Output()
			if t.Logf("\n%s", out); err != nil {
				t.Error(err)
			}
		})
	}
}

func commonLine(path string, size int) string {
	return fmt.Sprintf("one - - [01/Jul/2025:00:00:00 +0000] \"GET %s HTTP/1.1\" 200 %d\n", path, size)
}

func squidLine(client string, at time.Duration, path, contentType string, size int) string {
	return fmt.Sprintf("%.3f 0 %s TCP_MISS/200 %d GET http://site.example%s - DIRECT/site.example %s\n", 1.75e9+at.Seconds(), client, size, path, contentType)
}

// runScenario gives the runs, and the peak resident bytes of each process, summed.
func runScenario(t *testing.T, text, log string, sets ...string) (runs []*analyze.Run, memory int64) {
	dir := t.TempDir()
	cmd := exec.Command(testkit.Binary(t), "run", writeFile(t, dir, "scenario.yaml", text), "--trace", writeFile(t, dir, "access.log", log),
		"--out", filepath.Join(dir, "out"), "--json", "--log-level", "error", "--set", "bound=false")
	for _, set := range sets {
		cmd.Args = append(cmd.Args, "--set", set)
	}
	var out bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, os.Stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ended, peaks := make(chan error), map[string]int64{}
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case <-time.After(500 * time.Millisecond):
			notePeaks(peaks, strconv.Itoa(cmd.Process.Pid))
		case err := <-ended:
			var result analyze.Result
			if err != nil || json.Unmarshal(out.Bytes(), &result) != nil {
				t.Fatalf("%v\n%s", err, &out)
			}
			t.Logf("%v of CPU", cpuTime(cmd))
			for _, peak := range peaks {
				memory += peak
			}
			return result.Runs, memory
		}
	}
}

// notePeaks reads Linux's high-water marks of a process and its descendants.
func notePeaks(peaks map[string]int64, pid string) {
	status, _ := os.ReadFile("/proc/" + pid + "/status") // it may have ended
	if fields := strings.Fields(string(status)); slices.Contains(fields, "VmHWM:") {
		kB, _ := strconv.ParseInt(fields[slices.Index(fields, "VmHWM:")+1], 10, 64)
		peaks[pid] = kB << 10
	}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for _, child := range strings.Fields(string(children)) {
			notePeaks(peaks, child)
		}
	}
}
