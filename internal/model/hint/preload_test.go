package hint

import (
	"net/http"
	"slices"
	"testing"
)

const mixedLinks = `<https://cdn.example>; rel=preconnect, <a.css>; REL="Preload stylesheet"; as="Style", </b>; rel=prefetch, </f>; rel=preload; as=font; crossorigin`

func TestParsePreloadsTakesOnlyPreloads(t *testing.T) {
	want := []Preload{{URL: "/dir/a.css", As: "style"}, {URL: "/f", As: "font"}}
	if got := ParsePreloads(http.Header{"Link": {mixedLinks}}, "/dir/page"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzParsePreloads(f *testing.F) {
	f.Add(mixedLinks)
	f.Fuzz(func(t *testing.T, value string) {
		for _, p := range ParsePreloads(http.Header{"Link": {value}}, "/page") {
			if !Safe(p.URL) {
				t.Fatalf("%q is not safe", p.URL)
			}
		}
	})
}
