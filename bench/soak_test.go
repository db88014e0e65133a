//go:build bench

package bench

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// soakTraffic comes in visits of 8 requests. Two visits in a row take the same 8
// long URLs, so that the second is hinted, and then neither they nor their clients and
// cookies come again. A quarter of the URLs are private. Most are on three hosts,
// and an eighth on hosts that are made up.
var soakTraffic = traffic{
	path:   `(n % 64 < 16 and "/private/" or "/") .. string.rep("x", 250) .. string.format("%d-%d", n / 16, n % 8)`,
	client: `string.format("2001:db8:%x:%x::1", n / 8 / 65536 % 65536, n / 8 % 65536)`,
	fields: `Cookie = string.format("_ga=1; visit%d=1", n / 8), ` +
		`["X-Forwarded-Host"] = string.format("h%d.test", n % 128 >= 112 and n / 16 or n / 16 % 3)`,
}

// That traffic passes through a surrogate that only watches, a prefetching proxy, and a
// surrogate with rules and a holdout, for $PREFETCHLAB_SOAK or ten minutes. Every
// bounded table must fill in the first half: a short run may end before that.
func TestSoakHoldsMemoryFlat(t *testing.T) {
	const samples, mostGrowth = 20, 1.1
	length, admin := durationFrom(t, "PREFETCHLAB_SOAK", 10*time.Minute), testkit.FreeAddr(t)
	start := func(command string, upstream server) server {
		s := startRole(t, strings.Fields(command+" --predictor dg --param max_objects=20000 --param max_clients=5000 --min-clients 1"+
			" --log-level warn --trust 127.0.0.1 --upstream "+upstream.url())...)
		s.name = command
		return s
	}
	surrogate := start("surrogate --cache 64MiB --hints rules --holdout 0.1", startOrigin(t))
	proxy := start("proxy --cache 64MiB --prefetch", surrogate)
	watcher := start("surrogate --watch --admin "+admin, proxy)

	roles, resident := []server{watcher, proxy, surrogate}, make([][]float64, 3)
	var requests float64
	for range samples {
		each := max(length/samples, time.Second).Round(time.Second)
		requests += runWrk(t, watcher, soakTraffic, each).rate * each.Seconds()
		for i, s := range roles {
			resident[i] = append(resident[i], s.residentMiB(t))
		}
	}
	t.Logf("about %.0f requests for %.0f URLs, from %.0f clients", requests, requests/2, requests/8)
	checkWatchReport(t, admin)
	for i, s := range roles {
		growth := slices.Max(resident[i][samples*3/4:]) / slices.Max(resident[i][:samples/2])
		t.Logf("%s, MiB: %.0f", s.name, resident[i])
		t.Logf("its peak in the last quarter is %.2f of that in the first half (target %.1f)", growth, mostGrowth)
		if growth > mostGrowth {
			t.Error("the target is missed")
		}
	}
}

// checkWatchReport makes sure that the traffic has drawn hints, and logs which of the report's tables have filled.
func checkWatchReport(t *testing.T, admin string) {
	resp, err := http.Get("http://" + admin + "/watch")
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	report, _ := io.ReadAll(resp.Body)
	if !strings.Contains(string(report), "unused bytes") {
		t.Errorf("nothing would have been hinted:\n%.2000s", report)
	}
	for line := range strings.Lines(string(report)) {
		if strings.Contains(line, "room") {
			t.Log(strings.TrimSpace(line))
		}
	}
}

func (s server) residentMiB(t *testing.T) float64 {
	t.Helper()
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.pid))
	_, line, _ := strings.Cut(string(status), "VmRSS:")
	var kib float64
	if _, err := fmt.Sscan(line, &kib); err != nil {
		t.Fatalf("%s has ended: %v", s.name, err)
	}
	return kib / 1024
}
