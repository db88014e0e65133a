package proxy

import (
	"compress/gzip"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

const ourRules = "/.prefetchlab/rules.json?"

func TestPagesInASurrogatesRulesAreHintsLikeAnyOther(t *testing.T) {
	const b, bc = ourRules + "prerender=1&url=%2Fb", ourRules + "prerender=1&url=%2Fb&url=%2Fc"
	for name, c := range map[string]struct {
		change func(*scenario.Proxy)
		want   string
	}{
		"pass":             {func(s *scenario.Proxy) { s.Hints = "pass" }, bc + " /pic"},
		"drop":             {func(s *scenario.Proxy) { s.Hints = "drop" }, ""},
		"own":              {func(s *scenario.Proxy) { s.Hints = "own" }, "/own /b"},
		"merge":            {func(*scenario.Proxy) {}, bc + " /own /pic"},
		"at most two":      {func(s *scenario.Proxy) { s.MaxHints = 2 }, b + " /own"},
		"only what it has": {func(s *scenario.Proxy) { s.HintOnlyCached = true }, b},
	} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			origin := new(hinting)
			r := newRig(t, n, origin, prefetching, func(cfg *Config) { cfg.Settings.Predictor.Name = "spelled"; c.change(&cfg.Settings) })
			r.get("/b")
			expect(t, name, r.get("/a~own~b", "Hint: "+bc+" /pic").hints(), c.want)
			expect(t, name+": prefetched", origin.urls(), "site.test/c site.test/own site.test/pic")
		})
	}
}

func TestItsPredictorDoesNotLearnAFileOfRules(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, new(hinting), func(c *Config) { c.Settings.Predictor.Name = "dg" })
		for _, path := range []string{"/a", ourRules + "url=%2Fc", "/b"} {
			r.getAt("site.test", path)
		}
		expect(t, "hints", r.get("/a").hints(), "/b")
	})
}

// ownRules is an origin that sends rules of its own with /a.
func ownRules(origin *hinting) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/a" {
			w.Header().Set("Speculation-Rules", `"/rules/site.json", "http://other.test/rules.json"`)
		}
		if r.URL.Path != "/rules/site.json" {
			origin.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Cache-Control", "max-age=86400")
		w.Header().Set("Content-Encoding", "gzip")
		z := gzip.NewWriter(w)
		defer z.Close()
		fmt.Fprint(z, `{"prefetch": [{"urls": ["../b", "/logout", "http://other.test/c"]}, {"urls": ["/hover"], "eagerness": "moderate"}]}`)
	}
}

func TestAnOriginsOwnRulesArePrefetchedAndDropped(t *testing.T) {
	for _, forward := range []bool{false, true} {
		for rule, kept := range map[scenario.HintRule]bool{"pass": true, "merge": true, "drop": false, "own": false} {
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				origin := new(hinting)
				r := newRig(t, n, ownRules(origin), prefetching, func(c *Config) {
					if c.Settings.Hints = rule; forward {
						forwarding("*.test")(c)
					}
				})
				expect(t, string(rule)+" keeps them", r.getAt("site.test", "/a").Header["Speculation-Rules"] != nil, kept)
				expect(t, "prefetched", origin.urls(), "site.test/b")
				time.Sleep(601 * time.Second)
				r.getAt("site.test", "/a")
				expect(t, "prefetched once the page is stale and the rules are not", origin.urls(), "site.test/b site.test/b")
			})
		}
	}
}

func TestARuleForHoversPassesBesideItsOwnHintsUnlessItMustHoldWhatItHints(t *testing.T) {
	hover := hint.Speculation{Intent: scenario.Moderate}.URL()
	for onlyCached, want := range map[bool]string{false: hover + " /own", true: ""} {
		testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
			r := newRig(t, n, new(hinting), func(c *Config) { c.Settings.Predictor.Name, c.Settings.HintOnlyCached = "spelled", onlyCached })
			expect(t, "hints", r.get("/a~own", "Hint: "+hover).hints(), want)
		})
	}
}
