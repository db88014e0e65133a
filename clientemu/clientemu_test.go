package clientemu

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// twoRequests writes a log of one client, whose requests are ten seconds apart.
func twoRequests(t *testing.T) []string {
	return []string{writeFile(t, "access.log", `192.0.2.1 - - [01/Jul/2025:12:00:00 +0000] "GET /a HTTP/1.1" 200 2
192.0.2.1 - - [01/Jul/2025:12:00:10 +0000] "GET /b HTTP/1.1" 200 2
`)}
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// The server takes 30 ms, though its stamp claims none. With a round trip of
// 100 ms, the first request takes 230 ms and the second 130.
func TestReplayMeasuresTheServersOwnTime(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serve(t, n, func(w http.ResponseWriter, r *http.Request) {
			if r.Header[tracetime.DueHeader] != nil {
				t.Error("a user's server was sent a stamp")
			}
			time.Sleep(30 * time.Millisecond)
			w.Header().Set(tracetime.DueHeader, string(tracetime.AppendDue(nil, 0)))
		})
		result, err := Replay(t.Context(), Options{Trace: twoRequests(t), Upstream: "http://" + addr, Set: []string{"clients.link.rtt=100ms"}, Dial: n.Dial})
		if err != nil {
			t.Fatal(err)
		}
		if run := result.Runs[0]; !result.Trusted || run.Requests != 2 || run.ResponseMs.Mean != 180 {
			t.Errorf("%d requests took %v ms on average, want 2 and 180; problems: %q", run.Requests, run.ResponseMs.Mean, result.Problems)
		}
	})
}

func TestAStoppedReplayGivesAPartialResult(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		addr := serve(t, n, func(http.ResponseWriter, *http.Request) {})
		result, err := Replay(ctx, Options{Trace: twoRequests(t), Upstream: "http://" + addr, Dial: n.Dial})
		if !errors.Is(err, context.DeadlineExceeded) || !result.Partial || result.Runs[0].Requests != 1 {
			t.Errorf("got %v and %+v", err, result)
		}
	})
}

func TestAMistakeInTheOptionsIsAnError(t *testing.T) {
	used := prometheus.NewRegistry()
	newMetrics(used, 0)
	for want, spoil := range map[string]func(*Options){
		`Options.Upstream ""`:    func(o *Options) { *o = Options{} },
		"Options.Proxy":          func(o *Options) { o.Proxy = "127.0.0.1:3128" },
		"nothing to replay":      func(o *Options) { o.Trace = nil },
		"missing.log":            func(o *Options) { o.Trace = []string{"missing.log"} },
		"missing.yaml":           func(o *Options) { o.File = "missing.yaml" },
		`unknown link "slow-5g"`: func(o *Options) { o.Set = []string{"clients.link=slow-5g"} },
		"oracel":                 func(o *Options) { o.Set = []string{"clients.predictor=oracel"} },
		"in use already":         func(o *Options) { o.Registry = used },
		"was answered":           func(*Options) {},
		"flash crowd": func(o *Options) {
			o.Trace, o.File = nil, writeFile(t, "crowd.yaml", "crowd: {files: [{size: 1kB}], users: [{rate: 1, duration: 1s}]}")
		},
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			o := Options{Trace: twoRequests(t), Upstream: "http://" + serveRaw(t, n, func(peer) {}), Dial: n.Dial}
			spoil(&o)
			if _, err := Replay(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want an error with %q", err, want)
			}
		})
	}
}

func TestAnEmptyConfigIsAnError(t *testing.T) {
	for _, c := range []*Config{nil, {}} {
		if c.Check() == nil || c.Requests() != 0 {
			t.Errorf("%v passes the check, or has requests", c)
		}
	}
	if err := Run(t.Context(), Config{}); err == nil || !strings.Contains(err.Error(), "use Replay") {
		t.Errorf("got %v", err)
	}
}
