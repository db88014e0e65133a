package mirror

import (
	"regexp"
	"strings"
	"testing"
)

func TestRobots(t *testing.T) {
	for _, c := range []struct{ text, allowed, forbidden string }{
		{"", "/a", ""},
		{"Disallow: /", "/a", ""},
		{"User-agent: *\nDisallow:", "/a", ""},
		{"\ufeffUSER-AGENT : * # all\rdisallow: /\r\n", "/robots.txt", "/ /a"},
		{"User-agent: *\nDisallow: /\n\nUser-agent: other\nUser-agent: Prefetchlab/1\nDisallow: /a\nUser-agent: x\nDisallow: /b", "/b", "/a /ab"},
		{"User-agent: prefetchlab\nDisallow: /a\nUser-agent: prefetchlab\nSitemap: /s\nDisallow: /b", "/c /A", "/a /b"},
		{"User-agent: *\nCrawl-delay: 1\nUser-agent: other\nDisallow: /private/", "/a", "/private/x"},
		{"User-agent: *\nDisallow: /a\nAllow: /a/b\nDisallow: /tie\nAllow: /tie", "/a/b/c /tie", "/a/c"},
		{"User-agent: *\nDisallow: /*.gif$\nDisallow: /*?*s=", "/a.gif?x /s=", "/x/a.gif /a.gif.gif /p?x&s=1"},
		{"User-agent: *\nDisallow: /é\nDisallow: /%62\nDisallow: /x%2fy\nDisallow: /star%2A", "/x/y /stars", "/%c3%a9 /b /x%2Fy /star*"},
	} {
		r := parseRobots(c.text)
		for want, paths := range map[bool]string{true: c.allowed, false: c.forbidden} {
			for path := range strings.FieldsSeq(paths) {
				if r.allows(path) != want {
					t.Errorf("%q allows %s: want %v", c.text, path, want)
				}
			}
		}
	}
}

// The twin of matches is a regular expression.
func FuzzRobots(f *testing.F) {
	f.Add("/a*b*$", "/aabb")
	f.Add("User-agent: *\nDisallow: /%4", "/%")
	f.Fuzz(func(t *testing.T, pattern, path string) {
		parseRobots(pattern).allows(path)
		pattern, path = canonical(pattern), canonical(path)
		bare, anchored := strings.CutSuffix(pattern, "$")
		twin := "^" + strings.ReplaceAll(regexp.QuoteMeta(strings.ReplaceAll(bare, "$", "%24")), `\*`, ".*") + map[bool]string{true: "$"}[anchored]
		if want, err := regexp.MatchString(twin, path); err == nil && matches(pattern, path) != want {
			t.Errorf("%q on %q: want %v", pattern, path, want)
		}
	})
}
