package hint

import (
	"net/http"
	"slices"
	"strings"
	"testing"
)

const mixedRules = `{
	"prefetch": [{"urls": ["next#top", "/b", "javascript:x"]}, {"urls": 7}, {"urls": ["/hover"], "eagerness": "moderate"}, {"where": {"href_matches": "/*"}}],
	"prerender": [{"source": "list", "urls": ["next", "/b"], "relative_to": "document", "eagerness": "immediate"}]}`

func TestOnlyListsThatLoadAtOnceAreTakenFromAnotherServersRules(t *testing.T) {
	want := []string{"/rules/next", "/b", "/shop/next"}
	if got := ListedPages([]byte(mixedRules), "/rules/all.json", "/shop/shoes"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestForeignRulesAreToldFromOurs(t *testing.T) {
	ours := `"` + Speculation{Pages: []string{"/b"}}.URL() + `"`
	h := http.Header{rulesField: {`"a,1.json";v=1, token, "/b.json"`, ours}}
	if got := ForeignRules(h, "/shop/shoes"); !slices.Equal(got, []string{"/shop/a,1.json", "/b.json"}) {
		t.Errorf("got %q", got)
	}
	if DropForeignRules(h); !slices.Equal(h[rulesField], []string{ours}) {
		t.Errorf("%q are left", h[rulesField])
	}
}

func FuzzForeignRules(f *testing.F) {
	f.Add(`"/a.json", "b"`, mixedRules)
	f.Fuzz(func(t *testing.T, field, file string) {
		names := slices.Concat(ForeignRules(http.Header{rulesField: {field}}, "/"), ListedPages([]byte(file), "/r.json", "/"))
		if len(names) > maxRulesFiles+maxListedPages || strings.ContainsAny(strings.Join(names, ""), "\r\n\"<> ") {
			t.Errorf("got %q", names)
		}
	})
}
