package hint

import (
	"net/http"
	"reflect"
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

func TestRulesTravelAsAHint(t *testing.T) {
	const rules, foreign = "/.prefetchlab/rules.json?url=%2Fb", `"/own.json"`
	h := http.Header{"Speculation-Rules": {foreign}}
	Add(h, []string{rules, "/i.png"})
	want := http.Header{"Speculation-Rules": {foreign, `"` + rules + `"`}, "Link": {"</i.png>; rel=prefetch"}}
	if !reflect.DeepEqual(h, want) {
		t.Errorf("the header is %v", h)
	}
	const lines = "Speculation-Rules: \"" + rules + "\"\r\nLink: </i.png>; rel=prefetch\r\n"
	if got := HeaderBytes([]string{rules, "/i.png"}); int(got) != len(lines) {
		t.Errorf("they take %d bytes, want %d", got, len(lines))
	}
	if got := Parse(nil, h, "http://a/page"); !slices.Equal(got, []string{"http://a" + rules, "http://a/i.png"}) {
		t.Errorf("they read back as %v", got)
	}
	if Rewrite(h, "/page", nil); !reflect.DeepEqual(h, http.Header{"Speculation-Rules": {foreign}}) {
		t.Errorf("dropping them leaves %v", h)
	}
}

func TestA304ReplacesOnlyTheFieldsThatItHas(t *testing.T) {
	const old, fresh = rulesStart + "url=%2Fold", rulesStart + "url=%2Fnew"
	for _, c := range []struct{ sent, want []string }{
		{nil, []string{old, "/old.png"}},
		{[]string{fresh}, []string{fresh, "/old.png"}},
		{[]string{"/new.png"}, []string{"/new.png", old}},
		{[]string{fresh, "/new.png"}, []string{fresh, "/new.png"}},
	} {
		if got := AfterNotModified([]string{old, "/old.png"}, c.sent, IsRules); !slices.Equal(got, c.want) {
			t.Errorf("after %v the hints are %v", c.sent, got)
		}
	}
}

func TestWhichPoliciesForbidLinks(t *testing.T) {
	for policy, want := range map[string]bool{
		"default-src 'none'": true,
		"Default-Src 'none'; style-src 'unsafe-inline'; img-src data:": true,
		"img-src 'self', default-src 'none'":                           true, // two policies, and each must allow
		"default-src 'none'; img-src 'self'":                           false,
		"default-src 'none'; connect-src https://other.test":           true,
		"default-src https://*.site.test:443/files/":                   false,
		"default-src *":                             false,
		"default-src https:":                        false,
		"script-src 'none'; frame-ancestors 'none'": false,
		"": false,
	} {
		if ForbidsLinks(http.Header{PolicyField: {policy}}, "www.site.test") != want {
			t.Errorf("%q forbids links: want %v", policy, want)
		}
	}
}

func TestAbilitiesFollowFromTheReaderAndTheWay(t *testing.T) {
	chromium, firefox := Reader{OnPagesOnly: true, Rules: RulesFollowed}, Reader{OnPagesOnly: true, Rules: RulesIgnored}
	for _, c := range []struct {
		reader Reader
		way    scenario.HintWay
		want   predictor.Abilities
	}{
		{Reader{}, scenario.ByPrerender, predictor.Abilities{}},
		{chromium, scenario.ByLink, predictor.Abilities{OnPagesOnly: true}},
		{chromium, scenario.ByRules, predictor.Abilities{OnPagesOnly: true, StalePages: true}},
		{chromium, scenario.ByPrerender, predictor.Abilities{OnPagesOnly: true, StalePages: true, Prerenders: true}},
		{firefox, scenario.ByRules, predictor.Abilities{OnPagesOnly: true, NoPages: true}},
		{Reader{NoLink: true, Rules: RulesIgnored}, scenario.ByLink, predictor.Abilities{NoPages: true, NoObjects: true}},
	} {
		if got := c.reader.Abilities(c.way); got != c.want {
			t.Errorf("%+v under %s has %+v", c.reader, c.way, got)
		}
	}
}

// What is parsed names only safe paths on the site, and is the same when written and parsed again.
func FuzzParseSpeculation(f *testing.F) {
	for _, query := range []string{"url=%2Fa&url=%2Fb%3Fc&prerender=1", "intent=moderate", "url=//b/", "url=/a&intent=moderate", "%"} {
		f.Add(query)
	}
	f.Fuzz(func(t *testing.T, query string) {
		ForbidsLinks(http.Header{PolicyField: {query}}, "a") // it must not panic either
		s, ok := ParseSpeculation(rulesStart + query)
		if !ok || len(s.URL()) > int(DefaultMaxBytes) {
			return
		}
		again, _ := ParseSpeculation(s.URL())
		if !reflect.DeepEqual(s, again) || !Safe(s.URL()) || slices.ContainsFunc(s.Pages, func(page string) bool { return !isPath(page) }) {
			t.Errorf("%q is %+v, and then %+v", query, s, again)
		}
	})
}
