package live

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/replaytest"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// The round trip is 100 ms. A request takes one, after TCP's one and TLS's one or
// two. The client's second connection resumes its session, unless that has expired.
func TestRealHandshakesTakeTheirRoundTrips(t *testing.T) {
	const log = "0 ann /a 900\n9000 ann /b 900"
	for _, c := range []struct{ tls, lifetime, want string }{
		{"none", "1h", "request /a fetched 0-200\nrequest /b fetched 9000-9200"},
		{"1.3", "1h", "request /a fetched 0-300\nrequest /b fetched 9000-9300"},
		{"1.2", "1h", "request /a fetched 0-400\nrequest /b fetched 9000-9300"},
		{"1.2", "5s", "request /a fetched 0-400\nrequest /b fetched 9000-9400"},
	} {
		for _, sets := range [][]string{
			{"timing=measured"}, {"timing=measured", "clients.protocol=h2"}, {"timing=measured", "proxies=[{}]"},
			{"timing=modelled"}, {"timing=modelled", "clients.protocol=h2"},
		} {
			sets = append(sets, "tls="+c.tls, "handshake.ticket_lifetime="+c.lifetime)
			sc := lastRun(t, "clients: {link: {rtt: 100ms}, idle_timeout: 1s}\ntcp: {slow_start: none}", sets...)
			if got := playInBubble(t, sc, replaytest.Script(t, log), 1).Told(event.Request); got != c.want {
				t.Errorf("%v:\n%s", sets, got)
			}
		}
	}
}

// At 100 kB/s the prefetch of /big takes 3 s, and the user's /small takes 0.3 s and a round trip.
// Behind the prefetch it would take 2.4 s, and in turns with it 0.7.
func TestARealPrefetchWaitsForTheUsersResponse(t *testing.T) {
	const settings = `
timing: measured
tls: 1.3
clients: {protocol: h2, prefetch: always, predictor: spelled, link: {down: 100kB/s, rtt: 100ms}}
`
	took := func(log, url string) time.Duration {
		for _, e := range playInBubble(t, lastRun(t, settings), replaytest.Script(t, log), 1) {
			if e.Kind == event.Request && e.URL == url && e.Client == "ann" {
				return e.End - e.Start
			}
		}
		return 0
	}
	got := took("0 ann /a~big 0\n1500 ann /small 30000\n9000 bob /big 300000", "/small")
	if got < 400*time.Millisecond || got > 450*time.Millisecond {
		t.Errorf("beside a prefetch, the user waited %v", got)
	}
	// A prefetch that the user joins no longer takes turns with the other. Some 45 kB
	// of it have come by then. The other 155 kB take 1.55 s, where in turns they would take 3.1.
	got = took("0 ann /a~big~joined 0\n1400 ann /joined 200000\n9000 bob /big 300000", "/joined")
	if got < 1500*time.Millisecond || got > 1750*time.Millisecond {
		t.Errorf("for a prefetch that was joined, the user waited %v", got)
	}
}

// The user's response takes 5 s, in which the prefetch gets no byte.
func TestAPrefetchThatWaitsItsTurnDoesNotTimeOut(t *testing.T) {
	sc := lastRun(t, "timing: measured\nclients: {protocol: h2, prefetch: always, predictor: spelled, link: {down: 100kB/s}, timeout: 1s}")
	events := playInBubble(t, sc, replaytest.Script(t, "0 ann /a~big 0\n500 ann /large 500000\n20000 bob /big 100000"), 1)
	if run := resultOf(sc, events).Runs[0]; run.Prefetches != 1 || !run.Trusted {
		t.Error(events.Told(event.Request, event.Prefetch))
	}
}

// net/http's own HTTPS client stands in for a browser.
func TestABrowserReachesTheFirstHopAcrossAVisitorsLink(t *testing.T) {
	sc := lastRun(t, "timing: measured\ntls: 1.3\nclients: {link: {rtt: 100ms}}")
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		links := network.New(sc, []string{"site.test"}, tracetime.New(time.Now(), time.Now(), 1))
		links.Dial = n.Dial
		certificate, hop, relay := certificateOf(t, sc), n.Listen(), n.Listen()
		config := roleConfig{scenario: sc, certificate: certificate}
		go func() {
			_ = config.server(t.Context())(links.Surrogate(hop, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				_, _ = io.WriteString(w, r.Proto)
			})))
		}()
		go func() { _ = links.Relay(t.Context(), relay, &workload.Client{Name: "ann"}, hop.Addr().String()) }()

		browser := &http.Transport{
			ForceAttemptHTTP2: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true},
			DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
				return n.Dial(ctx, "tcp", relay.Addr().String())
			},
		}
		defer browser.CloseIdleConnections()
		start := time.Now()
		resp, err := (&http.Client{Transport: browser}).Get("https://site.test/")
		if err != nil {
			t.Fatal(err)
		}
		defer resp.Body.Close()
		body, _ := io.ReadAll(resp.Body)
		if took := time.Since(start); took != 300*time.Millisecond || string(body) != "HTTP/2.0" ||
			resp.TLS.NegotiatedProtocol != runtls.H2 || !resp.TLS.PeerCertificates[0].Equal(certificate.Leaf) {
			t.Errorf("%q after %v, by %q", body, took, resp.TLS.NegotiatedProtocol)
		}
	})
}
