package preload

import (
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func TestAFixedTableIsSentFromTheFirstView(t *testing.T) {
	l := New(hint.Rules{MaxHints: 16})
	l.Fix([]scenario.PagePreloads{{Page: "/a", URLs: []string{"/a.js?v=2", "/a.woff2"}}, {Page: "/bare"}, {Page: "*", URLs: []string{"/site.css"}}})
	for page, want := range map[string][]hint.Preload{
		"/a?utm_source=x": {{URL: "/a.js?v=2", As: "script"}, {URL: "/a.woff2", As: "font", CrossOrigin: true}},
		"/bare":           nil,
		"/other":          {{URL: "/site.css", As: "style"}},
	} {
		if got := l.Preloads(&Request{URL: page, Dest: "document"}); !slices.Equal(got, want) {
			t.Errorf("%s gets %v, want %v", page, got, want)
		}
	}
	if got := l.Preloads(&Request{URL: "/site.css", Dest: "style"}); got != nil {
		t.Errorf("a style gets %v", got)
	}
}
