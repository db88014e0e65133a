package clientemu

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// notes is what a server saw.
type notes struct {
	mu    sync.Mutex
	lines []string
}

func (n *notes) add(format string, values ...any) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lines = append(n.lines, strings.Join(strings.Fields(fmt.Sprintf(format, values...)), " "))
}

func (n *notes) expect(t *testing.T, want ...string) {
	t.Helper()
	n.mu.Lock()
	defer n.mu.Unlock()
	if !slices.Equal(n.lines, want) {
		t.Errorf("the server saw\n%s\nwant\n%s", strings.Join(n.lines, "\n"), strings.Join(want, "\n"))
	}
}

func TestEachProtocolIsReallySpoken(t *testing.T) {
	for protocol, want := range map[string][]string{
		"http/1.0": {"HTTP/1.0 /a 127.0.0.1:2", "HTTP/1.0 /b 127.0.0.1:3 prefetch"},
		"http/1.1": {"HTTP/1.1 /a 127.0.0.1:2", "HTTP/1.1 /b 127.0.0.1:2 prefetch"},
		"h2":       {"HTTP/2.0 /a 127.0.0.1:2", "HTTP/2.0 /b 127.0.0.1:2 prefetch u=7"},
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			var seen notes
			addr := serve(t, n, func(w http.ResponseWriter, r *http.Request) {
				seen.add("%s %s %s %s %s", r.Proto, r.RequestURI, r.RemoteAddr, r.Header.Get("Sec-Purpose"), r.Header.Get("Priority"))
				w.Header().Set("Link", "</b>; rel=prefetch, <http://elsewhere.example/>; rel=prefetch")
			})
			run(t, configure(t, n, addr, "0 c /a 1", "clients.protocol="+protocol, "surrogate.predictor=spelled"))
			seen.expect(t, want...)
		})
	}
}

func TestAPipelineIsWrittenBeforeAnyAnswer(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serveRaw(t, n, func(p peer) {
			for range 3 {
				p.next()
			}
			p.say(ok + ok + ok)
		})
		c := configure(t, n, "origin.example:80", "0 c /a 2\n0 c /b 2\n0 c /c 2", "clients.protocol=pipelined", "clients.connections=1")
		c.Proxy = addr
		expect(t, run(t, c), "request /a fetched 0-200", "request /b fetched 0-200", "request /c fetched 0-200")
	})
}

func TestWhatEachModeAsks(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		var seen notes
		addr := serve(t, n, func(w http.ResponseWriter, r *http.Request) {
			h := r.Header
			seen.add("%s %s %s %s %s %s %s", h.Get("Prefetch-Client"), r.Method, r.Host, r.RequestURI, h.Get("Range"), h.Get("If-None-Match"), h.Get("If-Modified-Since"))
			w.Header().Set("Cache-Control", "no-cache")
			http.ServeContent(w, r, "", time.Unix(86400, 0), strings.NewReader("0123456789"))
		})
		events := run(t, configure(t, n, addr, "0 c /a 10 head\n1000 c /a 10 range=4\n2000 c /b 10 revalidate\n3000 c /a 10\n4000 c /a 10"))
		seen.expect(t, "c HEAD site.example /a", "c GET site.example /a bytes=0-3", `c GET site.example /b "v1"`,
			"c GET site.example /a", "c GET site.example /a Fri, 02 Jan 1970 00:00:00 GMT")
		if e := events[len(events)-2]; e.Status != http.StatusNotModified || e.Size != 10 {
			t.Errorf("a copy that its date confirms: %+v", e)
		}
	})
}

func TestSomeoneElsesProxyIsNeverToldALoggedHost(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		var seen notes
		addr := serve(t, n, func(_ http.ResponseWriter, r *http.Request) {
			seen.add("%s %s %s", r.Host, r.RequestURI, r.Header.Get(tracetime.DueHeader))
		})
		c := configure(t, n, "127.0.0.1:81", "0 c /a 1")
		c.Proxy = addr
		run(t, c)
		seen.expect(t, "127.0.0.1:81 http://127.0.0.1:81/a")

		c = configure(t, n, "127.0.0.1:81", "0 c http://x/a 1\n0 c http://y/a 1")
		if c.Proxy = addr; Run(t.Context(), c) == nil {
			t.Error("two hosts were taken for one")
		}
	})
}

func TestEveryByteOnTheWireIsCounted(t *testing.T) {
	const stamp = tracetime.DueHeader + ": 0000000000150000000\r\n"
	for _, response := range []string{
		ok,
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nh\r\n1\r\ni\r\n0\r\n\r\n",
		"HTTP/1.0 200 OK\r\n\r\nhi",
		"HTTP/1.1 103 Early Hints\r\n\r\n" + ok,
		"HTTP/1.1 200 OK\r\n" + stamp + "Content-Length: 2\r\n\r\nhi",
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			addr := serveRaw(t, n, func(p peer) { p.next(); p.say(response) })
			e := run(t, configure(t, n, addr, "0 c /a 2"))[0]
			if want := len(strings.Replace(response, stamp, "", 1)); e.Size != 2 || int(e.Bytes) != want || e.End != 200*time.Millisecond {
				t.Errorf("%q: %+v, want %d bytes", response, e, want)
			}
		})
	}
}

// The link carries a segment in 10 ms. The prefetch is asked for at 200 ms and
// starts back at 250, so six segments have started when the user stops it.
func TestACancelledPrefetchStopsItsServer(t *testing.T) {
	for _, protocol := range []string{"http/1.1", "h2"} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			var seen notes
			start := time.Now()
			addr := serve(t, n, func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/b" {
					for _, err := w.Write(make([]byte, 1000)); err == nil; {
						_, err = w.Write(make([]byte, 1000))
					}
					seen.add("stopped at %v", time.Since(start))
				}
			})
			events := run(t, configure(t, n, addr, "0 c /a~b 0\n305 c /x 0",
				"clients.protocol="+protocol, "clients.predictor=spelled", "clients.link={down: 100kB/s, rtt: 100ms}"))
			seen.expect(t, "stopped at 305ms")
			if e := events[2]; e.Outcome != "cancelled" || e.Bytes != 6000 {
				t.Errorf("%s: %+v", protocol, e)
			}
		})
	}
}

// The server is 30 ms of wall time late, and says so by its stamp.
func TestLatenessIsLagAndNotResponseTime(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serve(t, n, tracetime.KeepSchedule(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
			time.Sleep(30 * time.Millisecond)
		})).ServeHTTP)
		events := run(t, configure(t, n, addr, "0 c /a 0\n1000 c /b 0", "speed=10", "workload.pacing=page"))
		expect(t, events, "request /a fetched 0-200", "request /b fetched 1200-1300")
		if lag := events[0].Lag; lag != 30*time.Millisecond {
			t.Errorf("lag is %v", lag)
		}
	})
}
