package surrogate

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestEarlyHintsAreWatchedAndNotSent(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		cfg := alone("")
		origin, _ := listenOn(t, n, http.HandlerFunc(slowPages))
		cfg.Settings.EarlyHints, cfg.Watch, cfg.Upstream, cfg.Dial = true, true, &url.URL{Scheme: "http", Host: origin}, n.Dial
		watcher, err := New(cfg)
		if err != nil {
			t.Fatal(err)
		}
		defer watcher.Close()
		s := &site{t: t, network: n, client: &http.Transport{DialContext: n.Dial}}
		defer s.client.CloseIdleConnections()
		s.addr, _ = listenOn(t, n, watcher)

		s.teachStyle("/")
		for client := 10; client < 14; client++ {
			if got := s.interims(true, "/", navigation, from(client)); got != nil {
				t.Errorf("it sent %q", got)
			}
		}
		s.get("/s.css", from(10))
		var report strings.Builder
		const want = "early_hint 4 1 25.0% 0 48 B /s.css" // the style has 16 bytes
		if err := watcher.WriteWatchReport(&report); err != nil || !strings.Contains(strings.Join(strings.Fields(report.String()), " "), want) {
			t.Errorf("the report lacks %q (%v):\n%s", want, err, &report)
		}
	})
}

func TestAStyleSeenUnderOneNameIsNotPreloadedUnderAnother(t *testing.T) {
	cfg := alone("")
	cfg.Settings.EarlyHints = true
	withSite(t, cfg, slowPages, func(t *testing.T, s *site) {
		const one = "X-Forwarded-Host: one.test"
		for client := range 3 {
			s.get("/", from(client), navigation, one)
			s.get("/s.css", from(client), "Sec-Fetch-Dest: style", "Referer: http://"+s.addr+"/", one)
		}
		if own, other := s.interims(true, "/", navigation, one), s.interims(true, "/", navigation, "X-Forwarded-Host: two.test"); len(own) != 1 || other != nil {
			t.Errorf("its own host got %q, and another %q", own, other)
		}
	})
}
