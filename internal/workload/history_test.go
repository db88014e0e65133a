package workload

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func TestHowLoggedRepliesAreReplayed(t *testing.T) {
	for _, c := range []struct{ name, replies, object, requests, note string }{
		{"304 before the body", "304 0, 200 900", "200 [{0s 900B}]", "revalidate get", ""},
		{"only 304s", "304 0", "200 [{0s 10kB}]", "revalidate", "median size of their type. Objects: 1."},
		{"206", "200 9000, 206 100", "200 [{0s 9kB}]", "get range:100", ""},
		{"only 206s", "206 100, 206 700", "200 [{0s 700B}]", "range:100 range:700", ""},
		{"206 past the size", "200 500, 206 900", "200 [{0s 500B}]", "get range:500", ""},
		{"HEAD", "200 0 head, 200 900", "200 [{0s 900B}]", "head get", ""},
		{"redirect", "302 85, 302 85", "302 [{0s 85B}]", "get get", ""},
		{"404", "404 0 head, 404 150", "404 [{0s 150B}]", "head get", ""},
		{"204 has no body", "204 20", "204 [{0s 0B}]", "get", ""},
		{"passing error", "200 900, 503 10, 200 900", "200 [{0s 900B}]", "get get get", "Requests that differ: 1."},
		{"a tie is a success", "404 10, 200 900", "200 [{0s 900B}]", "get get", "Requests that differ: 1."},
		{"usual error", "404 10, 304 0, 404 10", "404 [{0s 10B}]", "get get get", "Requests that differ: 1."},
		{"change", "200 900, 200 900, 200 950", "200 [{0s 900B} {20s 950B}]", "get get get", "same times in the replay. Objects: 1."},
		{"change by date", "200 900 modified=-50, 200 900 modified=4", "200 [{0s 900B} {4s 900B}]", "get get", "same times in the replay. Objects: 1."},
		{"marked abort", "200 300 aborted, 200 900", "200 [{0s 900B}]", "abort:300 get", ""},
		{"abort at the very end", "200 900, 200 900 aborted", "200 [{0s 900B}]", "get get", ""},
		{"whole buffers are an abort", "200 8192, 200 50001, 200 0", "200 [{0s 50001B}]", "abort:8192 get abort:0", "same byte in the replay. Requests: 2."},
		{"one short stray is an abort", "200 900, 200 900, 200 333, 200 900", "200 [{0s 900B}]", "get get abort:333 get", "same byte in the replay. Requests: 1."},
		{
			"another encoding", "200 900, 200 3000, 200 900, 200 3000, 200 900", "200 [{0s 900B}]", "get get get get get",
			"which matters little. Requests: 2.",
		},
		{"a page with a token", "200 9000, 200 9004, 200 8998, 200 9001", "200 [{0s 9kB}]", "get get get get", ""},
		{
			"sizes that meet by chance", "200 9000, 200 9010, 200 7000, 200 8000, 200 6000, 200 5000",
			"200 [{0s 9kB} {10s 9010B} {20s 7kB} {30s 8kB} {40s 6kB} {50s 5kB}]", "get get get get get get", "same times in the replay. Objects: 1.",
		},
		{"a small edit", "200 9000, 200 9000, 200 9004, 200 9004", "200 [{0s 9kB} {20s 9004B}]", "get get get get", "same times in the replay. Objects: 1."},
		{
			"headers that vary across other sizes", "200 900 headers, 200 900 headers, 200 900 headers, 200 3000 headers, 200 2000 headers, 200 908 headers",
			"200 [{0s 900B}]", "get get get get get get", "which matters little. Requests: 2.",
		},
		{"headers that vary", "200 900 headers, 200 912 headers", "200 [{0s 900B}]", "get get", ""},
		{"no sizes at all", "200 -, 200 -", "200 [{0s 10kB}]", "get get", "median size of their type. Objects: 1."},
	} {
		t.Run(c.name, func(t *testing.T) {
			var log strings.Builder
			for i, reply := range strings.Split(c.replies, ", ") {
				fmt.Fprintf(&log, "%d ann /a %s\n", 10*i, reply)
			}
			w := build(t, scenario.Workload{}, log.String())
			if got := fmt.Sprint(w.Objects[0].Status, w.Objects[0].Versions); got != c.object {
				t.Errorf("object %s, want %s", got, c.object)
			}
			got := spell(inOrder(w), func(r Request) string {
				word := []string{"get", "head", "revalidate", "range", "abort"}[r.Mode]
				if r.Mode == Range || r.Mode == Abort || r.Length != 0 {
					word += fmt.Sprintf(":%d", r.Length)
				}
				return word
			})
			if got != c.requests {
				t.Errorf("requests %s, want %s", got, c.requests)
			}
			if notes := strings.Join(w.Notes, "\n"); len(w.Notes) > 1 || !strings.HasSuffix(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("notes %q, want one that ends %q", notes, c.note)
			}
		})
	}
}

func TestQueriesNameObjectsAndCutOnesAreUncacheable(t *testing.T) {
	w := build(t, scenario.Workload{}, `
		0 ann /s?q=1 200 10
		1 ann /s?q=2 200 20
		2 ann /s? 200 30
		3 ann /me 200 40 uncacheable`)
	var got []bool
	for _, o := range w.Objects {
		got = append(got, o.Uncacheable)
	}
	if want := []bool{false, false, true, true}; !slices.Equal(got, want) {
		t.Errorf("uncacheable %v, want %v", got, want)
	}
}

func TestAnUnseenSizeIsTheMedianOfItsType(t *testing.T) {
	w := build(t, scenario.Workload{}, `
		0 ann /a.png 200 100
		1 ann /b.png 200 9000
		2 ann /c.png 200 300
		3 ann /big.mp4 200 7000000
		4 ann /d.png 304 0`)
	if got := w.Objects[w.ByURL["/d.png"]].Versions[0].Size; got != 300 || len(w.Warnings) > 0 {
		t.Errorf("size %v with warnings %q, want 300B and none", got, w.Warnings)
	}
	if w = build(t, scenario.Workload{}, "0 ann /a 304 0"); len(w.Warnings) != 1 || !AboutContent(w.Warnings[0]) {
		t.Errorf("warnings %q, want one about sizes", w.Warnings)
	}
}
