package surrogate

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/rum"
	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// With a holdout of 0.1, these are in the group that they are named for.
var hintedClient, heldClient = from(1), from(9)

func withHoldout(cfg Config) Config {
	cfg.Holdout = 0.1
	return cfg
}

// report posts a report, and gives the status of the answer.
func (s *site) report(text string, fields ...string) int {
	s.t.Helper()
	resp, err := s.send(http.MethodPost, "/.prefetchlab/timing", strings.NewReader(text), fields...)
	if err != nil {
		s.t.Fatal(err)
	}
	resp.Body.Close()
	synctest.Wait()
	return resp.StatusCode
}

func view(source string, ms int) string {
	return fmt.Sprintf(`{"kind":"foreground","source":%q,"ms":%d}`, source, ms)
}

func TestTheSurrogatesCacheCarriesNothingBetweenGroups(t *testing.T) {
	cfg, fetches := withHoldout(eager()), 0
	cfg.Settings.Cache.Size = 1 << 20
	origin := func(w http.ResponseWriter, r *http.Request) {
		fetches++
		w.Header()["Server-Timing"] = []string{"db;dur=3"}
		w.Header()["Link"] = []string{"</own.css>; rel=preload; as=style"}
		pages(w, r)
	}
	withSite(t, cfg, origin, func(t *testing.T, s *site) {
		const own = "</own.css>; rel=preload; as=style"
		for _, c := range []struct {
			fields       []string
			link, timing string
		}{
			{[]string{hintedClient, "Sec-Purpose: prefetch"}, own + " | </b>; rel=prefetch", "db;dur=3 | prefetchlab;desc=hinted, prefetchlab-prefetch"},
			{[]string{heldClient}, own, "db;dur=3 | prefetchlab;desc=holdout"},
			{[]string{hintedClient}, own + " | </b>; rel=prefetch", "db;dur=3 | prefetchlab;desc=hinted"},
			{[]string{hintedClient, "User-Agent: Googlebot/2.1"}, own, "db;dur=3"},
		} {
			h := s.get("/a~b", c.fields...).Header
			if link, timing := strings.Join(h["Link"], " | "), strings.Join(h["Server-Timing"], " | "); link != c.link || timing != c.timing || h["Set-Cookie"] != nil {
				t.Errorf("%q got %v", c.fields, h)
			}
		}
		if fetches != 1 {
			t.Errorf("the origin was asked %d times", fetches)
		}
		s.expectMetric(2, "holdout_requests_total", "hinted")
		s.expectMetric(1, "holdout_requests_total", "holdout")
	})
}

func TestTheHeldOutGetTheOriginsHeadWhateverTheKindOfHint(t *testing.T) {
	for name, choose := range map[string]func(*scenario.Surrogate){
		"link":      func(s *scenario.Surrogate) { s.Hints = scenario.ByLink },
		"rules":     func(s *scenario.Surrogate) { s.Hints = scenario.ByRules },
		"prerender": func(s *scenario.Surrogate) { s.Hints = scenario.ByPrerender },
		"intent":    func(s *scenario.Surrogate) { s.Predictor.Name, s.Intent = "", "moderate" },
	} {
		t.Run(name, func(t *testing.T) {
			cfg := withHoldout(alone("spelled"))
			choose(&cfg.Settings)
			withSite(t, cfg, pages, func(t *testing.T, s *site) {
				s.visit(1, 3, "/b", "/a~b")
				added := func(fields ...string) (names []string) {
					origins := httptest.NewRecorder()
					pages(origins, httptest.NewRequest(http.MethodGet, "/a~b", nil))
					for name := range s.get("/a~b", fields...).Header {
						if origins.Header()[name] == nil && !slices.Contains([]string{"Date", "Cache-Status", "Server-Timing"}, name) {
							names = append(names, name)
						}
					}
					return names
				}
				if hinted, held, ahead := added(hintedClient), added(heldClient), added(heldClient, "Sec-Purpose: prefetch"); hinted == nil || held != nil || ahead != nil {
					t.Errorf("the hinted get %q; the held-out get %q, and %q with a prefetch", hinted, held, ahead)
				}
			})
		})
	}
}

func TestTheGroupIsLeftOutOfAHeadWithNoRoom(t *testing.T) {
	origin := func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", strings.Repeat("x", 3900))
		pages(w, r)
	}
	withSite(t, withHoldout(eager()), origin, func(t *testing.T, s *site) {
		if got := s.get("/", heldClient); got.Header["Server-Timing"] != nil {
			t.Errorf("the answer has grown to %d bytes", wireBytes(got))
		}
	})
}

func TestThePredictorDoesNotSeeTheHeldOut(t *testing.T) {
	withSite(t, withHoldout(alone("dg")), pages, func(_ *testing.T, s *site) {
		s.visit(9, 9, "/a", "/b", "/c")
		s.visit(1, 1, "/d")
		s.expectMetric(1, "predictor_objects")
	})
}

func TestAStrayHintSetsNoCookieOnTheHeldOut(t *testing.T) {
	origin := func(w http.ResponseWriter, r *http.Request) {
		if r.Header["Sec-Purpose"] != nil && r.URL.Path == "/b" {
			w.Header().Set("Set-Cookie", "lang=de")
		}
		pages(w, r)
	}
	withSite(t, withHoldout(alone("spelled")), origin, func(t *testing.T, s *site) {
		s.visit(1, 3, "/b", "/a~b")
		s.expectLink("</b>; rel=prefetch", "/a~b", hintedClient) // which a shared cache passes on
		s.expectLink("", "/a~b", heldClient, "Sec-Purpose: prefetch")
		if got := s.get("/b", heldClient, "Sec-Purpose: prefetch"); got.StatusCode != http.StatusServiceUnavailable || got.Header["Set-Cookie"] != nil {
			t.Errorf("got %d and %v", got.StatusCode, got.Header)
		}
	})
}

func TestOnlyATrustedPeerSaysWhoseGroupItIs(t *testing.T) {
	cfg := withHoldout(eager())
	withSite(t, cfg, pages, func(_ *testing.T, s *site) {
		s.expectLink("", "/a~b", "X-Forwarded-For: 192.0.2.1, 192.0.2.9", "Prefetch-Client: alice") // the client wrote all but the last address
	})
	cfg.Trust = nil
	withSite(t, cfg, pages, func(t *testing.T, s *site) {
		own := s.get("/").Header["Server-Timing"]
		for _, claim := range []string{hintedClient, heldClient} {
			if got := s.get("/", claim).Header["Server-Timing"]; !slices.Equal(got, own) {
				t.Errorf("%s turned %q into %q", claim, own, got)
			}
		}
	})
}

// wireBytes is the size of an answer as net/http's client has read it.
func wireBytes(a answer) (n int64) {
	var head strings.Builder
	_ = a.Header.Write(&head) // a Builder takes all
	return int64(len("HTTP/1.1 "+a.Status+"\r\n") + head.Len() + len("\r\n") + len(a.body))
}

func TestTheMeasurementIsSavedAtEachPeriodAndGoesOnAfterARestart(t *testing.T) {
	cfg := withHoldout(eager())
	cfg.HoldoutFile, cfg.SaveEvery = filepath.Join(t.TempDir(), "site.holdout"), time.Minute
	var want [holdout.Groups]holdout.Sums
	expect := func(t *testing.T) {
		t.Helper()
		tally, err := rum.Load(cfg.HoldoutFile)
		if err != nil {
			t.Fatal(err)
		}
		for g, got := range tally.Estimate().Totals {
			if got.Sums != want[g] || got.Visitors != 1 {
				t.Errorf("the group %s has %+v, want one visitor and %+v", holdout.Group(g), got, want[g])
			}
		}
	}
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		s := newSite(t, n, cfg, pages)
		hinted := wireBytes(s.get("/a~b?secret=1", hintedClient)) + wireBytes(s.get("/never-opened", hintedClient, "Sec-Purpose: prefetch"))
		held := wireBytes(s.get("/a~b", heldClient))
		s.get(rum.ScriptPath, heldClient)
		s.report(view("network", 700), hintedClient)
		s.report(view("prefetch", 90), hintedClient)
		s.report(`{"kind":"background","source":"network","ms":5000}`, hintedClient)
		s.report(`{"kind":"foreground","source":"prerender","ms":999999,"group":"hinted"}`, heldClient)
		want[holdout.Hinted] = holdout.Sums{Requests: 2, Bytes: hinted, Views: 2, PageMs: 790, Prefetched: 1}
		want[holdout.HeldOut] = holdout.Sums{Requests: 1, Bytes: held, Views: 1, PageMs: 60_000, Prerendered: 1, Crossed: 1}
		s.expectMetric(float64(hinted), "holdout_sent_bytes_total", "hinted")
		s.expectMetric(1, "holdout_views_total", "hinted", "prefetch")
		s.expectMetric(1, "holdout_crossed_views_total", "holdout")
		s.expectMetric(1, "holdout_reports_total", "background")
		time.Sleep(time.Minute)
		synctest.Wait()
		expect(t)
		if err := s.stop(); err != nil {
			t.Fatal(err)
		}

		s = newSite(t, n, cfg, pages)
		s.report(view("cache", 45), hintedClient)
		if err := s.stop(); err != nil {
			t.Fatal(err)
		}
		want[holdout.Hinted].Views, want[holdout.Hinted].PageMs = 3, 835
		expect(t)
	})
	if text, _ := os.ReadFile(cfg.HoldoutFile); strings.Contains(string(text), "192.0") || strings.Contains(string(text), "/") {
		t.Errorf("the file names an address or a URL:\n%s", text)
	}
	cfg.Holdout = 0.2
	if _, err := New(cfg); err == nil || !strings.Contains(err.Error(), "was measured with a holdout of 0.1") {
		t.Errorf("with another share, got %v", err)
	}
}

func TestReportsAreBounded(t *testing.T) {
	withSite(t, withHoldout(eager()), pages, func(t *testing.T, s *site) {
		good := view("network", 100)
		for result, c := range map[string]struct {
			text, field string
			status      int
		}{
			"too_large":  {good + strings.Repeat(" ", 300), "Sec-Fetch-Site: same-origin", http.StatusRequestEntityTooLarge},
			"malformed":  {view("network", -1), "Sec-Fetch-Site: same-origin", http.StatusBadRequest},
			"cross_site": {good, "Sec-Fetch-Site: cross-site", http.StatusForbidden},
			"robot":      {good, "User-Agent: Googlebot/2.1", http.StatusNoContent},
		} {
			if got := s.report(c.text, from(2), c.field); got != c.status {
				t.Errorf("%s: status %d", result, got)
			}
			s.expectMetric(1, "holdout_reports_total", result)
		}
		flood := func() {
			for range 40 {
				s.report(good, hintedClient)
			}
		}
		flood()
		time.Sleep(5 * time.Second)
		flood()
		s.report(good, heldClient)
		s.expectMetric(35, "holdout_views_total", "hinted", "network")
		s.expectMetric(45, "holdout_reports_total", "too_often")
		s.expectMetric(1, "holdout_views_total", "holdout", "network")
	})
}

func TestWithoutAHoldoutNothingIsAddedOrTaken(t *testing.T) {
	withSite(t, eager(), pages, func(t *testing.T, s *site) {
		if got := s.get(rum.ScriptPath, heldClient); got.body != "this is "+rum.ScriptPath || got.Header["Server-Timing"] != nil {
			t.Errorf("got %v and %q", got.Header, got.body)
		}
	})
}

func TestMistakesInAHoldoutAreRefused(t *testing.T) {
	other := filepath.Join(t.TempDir(), "notes.txt")
	if err := os.WriteFile(other, []byte("notes\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, c := range map[string]struct {
		share float64
		file  string
	}{
		"the holdout is 10,":   {10, ""},
		"the holdout is -0.1,": {-0.1, ""},
		"no share":             {0, "site.holdout"},
		"cannot save":          {0.1, filepath.Join(t.TempDir(), "absent", "site.holdout")},
		"line 1: this is not":  {0.1, other},
	} {
		cfg := eager()
		cfg.Holdout, cfg.HoldoutFile = c.share, c.file
		if _, err := New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
