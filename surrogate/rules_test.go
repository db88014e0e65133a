package surrogate

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const asChromium = "User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/156.0.0.0 Safari/537.36"

func TestPrerenderRules(t *testing.T) {
	cfg := eager()
	cfg.Settings.Hints = scenario.ByPrerender
	withSite(t, cfg, pages, func(t *testing.T, s *site) {
		s.visit(1, 1, "/b")
		const rules = "/.prefetchlab/rules.json?prerender=1&url=%2Fb"
		if got := s.get("/a~b").Header.Get("Speculation-Rules"); got != `"`+rules+`"` {
			t.Errorf("the rules are %s", got)
		}
		if a := s.get(rules); a.body != `{"prerender":[{"source":"list","urls":["/b"]}]}`+"\n" {
			t.Errorf("the file is %s", a.body)
		}
	})
}

func TestUnderRulesPagesHaveTheFirstCallOnTheSlots(t *testing.T) {
	cfg := eager()
	cfg.Settings.Hints, cfg.Settings.MaxHints = scenario.ByRules, 2
	withSite(t, cfg, pages, func(t *testing.T, s *site) {
		s.visit(1, 1, "/b", "/c", "/pic")
		h := s.get("/a~pic~b~c").Header
		if got := h.Get("Speculation-Rules"); !strings.HasSuffix(got, `?url=%2Fb&url=%2Fc"`) || h["Link"] != nil {
			t.Errorf("the rules are %s, and Link %s", got, h["Link"])
		}
	})
}

// A page that states no lifetime and has no validator is of no use in a cache.
func TestOnlyRulesHintAPageThatIsStaleOnArrival(t *testing.T) {
	for way, want := range map[scenario.HintWay]bool{scenario.ByLink: false, scenario.ByRules: true} {
		cfg := eager()
		cfg.Settings.Hints = way
		withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
			if w.Header().Set("Content-Type", "text/html"); r.URL.Path == "/secret" {
				w.Header().Set("Cache-Control", "no-store")
			}
		}, func(t *testing.T, s *site) {
			s.visit(1, 1, "/b", "/secret")
			h := s.get("/a~b~secret").Header
			if hints := h.Get("Speculation-Rules") + h.Get("Link"); strings.HasSuffix(hints, `?url=%2Fb"`) != want || !want && hints != "" {
				t.Errorf("%s: the hints are %q", way, hints)
			}
		})
	}
}

func TestABuiltInPredictorGivesChromiumNoHintsWithAnImage(t *testing.T) {
	withSite(t, alone("dg"), pages, func(t *testing.T, s *site) {
		s.visit(1, 5, "/pic", "/b")
		s.expectLink(hintB, "/pic")
		s.expectLink("", "/pic", asChromium)
	})
}

func TestAStockRule(t *testing.T) {
	cfg := alone("")
	cfg.Settings.Intent, cfg.Deny = scenario.Moderate, []*regexp.Regexp{regexp.MustCompile("^/private/")}
	var asked []string
	withSite(t, cfg, func(w http.ResponseWriter, r *http.Request) {
		asked = append(asked, r.URL.Path)
		pages(w, r)
	}, func(t *testing.T, s *site) {
		const rules = "/.prefetchlab/rules.json?intent=moderate"
		if page, image := s.get("/a").Header, s.get("/pic").Header; page.Get("Speculation-Rules") != `"`+rules+`"` || image["Speculation-Rules"] != nil {
			t.Errorf("a page has the rules %s, and an image %s", page["Speculation-Rules"], image["Speculation-Rules"])
		}
		if crawled := s.get("/a", "User-Agent: Googlebot/2.1").Header; crawled["Speculation-Rules"] != nil {
			t.Errorf("a crawler is given the rules %s", crawled["Speculation-Rules"])
		}
		const file = `{"prefetch":[{"source":"document","where":{"and":[{"href_matches":["/*"]},` +
			`{"not":{"selector_matches":"a[rel~=nofollow], a[download]"}}]},"eagerness":"moderate"}]}`
		if a := s.get(rules); a.body != file+"\n" {
			t.Errorf("the file is %s", a.body)
		}
		if a := s.get("/.prefetchlab/rules.json?intent=eager"); a.StatusCode != http.StatusNotFound {
			t.Errorf("rules that no surrogate sends are %s", a.body)
		}

		asked = nil
		for _, path := range []string{"/logout", "/b?action=delete", "/private/b"} {
			if a := s.get(path, asPrefetch); a.StatusCode != http.StatusServiceUnavailable {
				t.Errorf("a prefetch of %s is answered %d", path, a.StatusCode)
			}
		}
		s.get("/b", asPrefetch)
		s.get("/logout")
		s.get("/cart/count", asPrefetch+";prerender", "Sec-Fetch-Dest: empty")
		if got := strings.Join(asked, " "); got != "/b /logout /cart/count" {
			t.Errorf("the origin was asked for %s", got)
		}
	})
}
