package proxy

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// hinting is an origin of 1000-byte pages, which hint the URLs that the request's Hint lists.
type hinting struct {
	mu         sync.Mutex
	prefetched []*http.Request
}

func (o *hinting) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	hint.Add(w.Header(), strings.Fields(r.Header.Get("Hint")))
	if hint.IsPrefetch(r.Header) {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.prefetched = append(o.prefetched, r)
		hint.Add(w.Header(), []string{"/bred"})
	}
	w.Header().Add("Link", "</style.css>; rel=stylesheet")
	w.Header().Set("Cache-Control", "max-age=600")
	fmt.Fprintf(w, "%1000s", "")
}

func (o *hinting) urls() string {
	synctest.Wait()
	var urls []string
	for _, r := range o.prefetched {
		urls = append(urls, r.Host+r.RequestURI)
	}
	return strings.Join(slices.Sorted(slices.Values(urls)), " ")
}

func (a answer) hints() string { return strings.Join(hint.Parse(nil, a.Header, "/"), " ") }

func prefetching(c *Config) { c.Settings.Prefetch = true }

func TestHintsArePassedDroppedOrMergedOnMissesAndHits(t *testing.T) {
	for rule, want := range map[scenario.HintRule]string{"pass": "/up /both", "drop": "", "own": "/own /both", "merge": "/own /both /up"} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			r := newRig(t, n, new(hinting), func(c *Config) { c.Settings.Hints, c.Settings.Predictor.Name = rule, "spelled" })
			for range 2 {
				got := r.get("/a~own~both", "Hint: /up /both")
				expect(t, string(rule), got.hints(), want)
				expect(t, "other links stay", strings.Contains(fmt.Sprint(got.Header["Link"]), "stylesheet"), true)
			}
		})
	}
}

func TestItCanHintOnlyWhatItHolds(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, new(hinting), func(c *Config) { c.Settings.HintOnlyCached = true })
		r.get("/held")
		expect(t, "hints", r.get("/a", "Hint: /other /held").hints(), "/held")
		time.Sleep(601 * time.Second)
		expect(t, "hints once it is stale", r.get("/b", "Hint: /other /held").hints(), "")
	})
}

func TestItsPredictorLearnsAcrossSites(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, new(hinting), forwarding("*.test"), func(c *Config) { c.Settings.Predictor.Name = "dg" })
		for _, url := range []string{"http://a.test/", "http://b.test/"} {
			r.get(url)
			synctest.Wait()
		}
		expect(t, "hints", r.get("http://a.test/").hints(), "http://b.test/")
	})
}

func TestAPrefetchIsHarmless(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		origin := new(hinting)
		r := newRig(t, n, origin, forwarding("*.test", "named.test"), prefetching)
		r.get("http://a.test/", "Hint: /b /logout http://stranger.test/c http://named.test/d", "Cookie: secret", "Accept-Encoding: br")
		expect(t, "prefetched", origin.urls(), "a.test/b named.test/d")
		for _, asked := range origin.prefetched {
			expect(t, "Cookie and Accept-Encoding", asked.Header.Get("Cookie")+asked.Header.Get("Accept-Encoding"), "br")
			expect(t, "has a Referer", asked.Referer() != "", asked.Host == "a.test")
		}
		expect(t, "a later request", r.get("http://a.test/b").cacheStatus(), "hit")
		expect(t, "prefetched after that use", origin.urls(), "a.test/b a.test/bred named.test/d")
	})
}

func TestPrefetchingKeepsToItsBudget(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		origin := new(hinting)
		r := newRig(t, n, origin, prefetching, func(c *Config) { _ = c.Settings.PrefetchBudget.UnmarshalText([]byte("200B/s")) })
		for i := range 100 {
			r.get(fmt.Sprint("/page", i), fmt.Sprint("Hint: /next", i))
			time.Sleep(time.Second)
		}
		expect(t, "kB in 100 s and 10 s saved up, at 200 B/s", len(origin.prefetched), 22)
	})
}

func TestMetricsCountWhatHappened(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		registry := prometheus.NewPedanticRegistry()
		r := newRig(t, n, new(hinting), prefetching, func(c *Config) { c.Registry, c.Settings.Cache.Size = registry, 3000 })
		for _, fields := range [][]string{{"/a", "Hint: /used /unused"}, {"/a"}, {"/b"}, {"/c", "Sec-Purpose: prefetch"}, {"/d"}} {
			r.get(fields[0], fields[1:]...)
			if synctest.Wait(); len(fields) == 2 && fields[0] == "/a" {
				r.send("HEAD /used", "Sec-Purpose: prefetch").answer()
				synctest.Wait()
			}
		}
		families, _ := registry.Gather()
		got := map[string]float64{}
		for _, f := range families {
			for _, m := range f.GetMetric() {
				name := strings.TrimPrefix(f.GetName(), "prefetchlab_proxy_")
				for _, label := range m.GetLabel() {
					name += " " + label.GetValue()
				}
				got[name] = m.GetCounter().GetValue() + m.GetGauge().GetValue() + float64(m.GetHistogram().GetSampleCount())
			}
		}
		for name, want := range map[string]float64{
			"requests_total user fetched": 3, "requests_total user cache_hit": 1, "requests_total prefetch fetched": 1,
			"requests_total prefetch prefetch_hit": 1, "response_seconds": 6, "sent_bytes_total": 5000, "hints_total": 6,
			"prefetches_total fetched": 2, "prefetched_bytes_total": 2000, "wasted_bytes_total": 1000,
			"cache_bytes": 3000, "cache_objects": 3, "cache_evictions_total": 3,
		} {
			expect(t, name, got[name], want)
		}
		if problems, err := testutil.GatherAndLint(registry); err != nil || problems != nil {
			t.Error(problems, err)
		}
	})
}

func TestATunnelIsNotTimedAsAResponse(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		registry := prometheus.NewRegistry()
		r := newRig(t, n, new(hinting), func(c *Config) { c.Registry, c.AllowConnect = registry, []string{"site.test"} })
		tunnel := r.send("CONNECT site.test:443")
		expect(t, "status", tunnel.head().StatusCode, http.StatusOK)
		time.Sleep(time.Second)
		tunnel.Close()
		r.getAt("site.test", "/")
		families, _ := registry.Gather()
		var timed uint64
		for _, f := range families {
			if strings.HasSuffix(f.GetName(), "response_seconds") {
				timed = f.GetMetric()[0].GetHistogram().GetSampleCount()
			}
		}
		expect(t, "responses timed", timed, 1)
	})
}
