package clientemu

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// The server takes 30 ms, and by its stamp claims to have taken none. It gets
// plain HTTP, though the users wait a round trip for TLS.
func TestTheUsersOwnServerIsMeasuredAndToldNothing(t *testing.T) {
	for _, timing := range []string{"measured", "modelled"} {
		for _, protocol := range []string{"http/1.1", "h2"} {
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				addr := serve(t, n, func(w http.ResponseWriter, r *http.Request) {
					if r.Header[tracetime.DueHeader] != nil || r.TLS != nil {
						t.Errorf("%s, %s: the server got %v", timing, protocol, r.Header)
					}
					time.Sleep(30 * time.Millisecond)
					w.Header().Set(tracetime.DueHeader, string(tracetime.AppendDue(nil, 0)))
				})
				c := configure(t, n, addr, "0 c /a 0\n1000 c /b 0", "timing="+timing, "tls=1.3", "clients.protocol="+protocol)
				c.External = true
				expect(t, run(t, c), "request /a fetched 0-330", "request /b fetched 1000-1130")
			})
		}
	}
}

func TestASilentServerTimesOutWithMeasuredTiming(t *testing.T) {
	for _, protocol := range []string{"http/1.1", "h2"} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			addr := serve(t, n, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
			c := configure(t, n, addr, "0 c /a 0", "timing=measured", "tls=1.3", "clients.protocol="+protocol)
			c.External = true
			if e := run(t, c)[0]; e.Error != "timed out" || e.End < 5*time.Second || e.End > 10*time.Second {
				t.Errorf("%s: %+v", protocol, e)
			}
		})
	}
}

func TestAServerWithoutH2IsExplained(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serveRaw(t, n, func(p peer) { p.next(); p.say("HTTP/1.1 505 HTTP Version Not Supported\r\n\r\n") })
		c := configure(t, n, addr, "0 c /a 0", "timing=measured", "tls=1.3", "clients.protocol=h2")
		c.External = true
		if e := run(t, c)[0]; !strings.HasSuffix(e.Error, "set clients.protocol=http/1.1") {
			t.Errorf("%+v", e)
		}
	})
}

// The link carries a segment in 10 ms. The prefetch starts back at 250 ms, so
// when the user stops it six segments have started, and none has arrived.
func TestBytesOnTheirWayCountWhenAMeasuredPrefetchIsStopped(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serve(t, n, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/b" {
				w.Header().Set("Content-Length", "20000")
				_, _ = w.Write(make([]byte, 20000))
			}
		})
		events := run(t, configure(t, n, addr, "0 c /a~b 0\n305 c /x 0",
			"timing=measured", "clients.predictor=spelled", "clients.link={down: 100kB/s, rtt: 100ms}"))
		if e := events[2]; e.Outcome != "cancelled" || e.Bytes < 5000 || e.Bytes > 6000 {
			t.Errorf("%+v", e)
		}
	})
}

// The replay starts 40 ms late, so that is when the user asks.
func TestAMeasuredRequestIsNotBackdated(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		addr := serve(t, n, func(http.ResponseWriter, *http.Request) {})
		c := configure(t, n, addr, "0 c /a 0", "timing=measured")
		c.Clock = tracetime.New(c.Workload.Start, time.Now().Add(-40*time.Millisecond), 1)
		expect(t, run(t, c), "request /a fetched 40-240")
	})
}
