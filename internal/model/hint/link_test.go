package hint

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

func wireBytes(h http.Header) unit.Bytes {
	var b strings.Builder
	_ = h.Write(&b) // a Builder cannot fail
	return unit.Bytes(b.Len())
}

func TestAddSpellsRFC8288AndLeavesASharedSliceAlone(t *testing.T) {
	shared := []string{"</s.css>; rel=preload", "untouched"}
	h := http.Header{"Link": shared[:1]}
	Add(h, []string{"/a", "http://b.test/c?d,e"})
	want := []string{"</s.css>; rel=preload", "</a>; rel=prefetch, <http://b.test/c?d,e>; rel=prefetch"}
	if !slices.Equal(h["Link"], want) || shared[1] != "untouched" {
		t.Errorf("Link is %q, and the cache's slice %q", h["Link"], shared)
	}
}

func TestParseAndDrop(t *testing.T) {
	for _, c := range []struct{ value, hints, left string }{
		{`</a>; rel=prefetch`, "/a", ""},
		{`</a>;REL="next PREFETCH",<b#top>;rel=prefetch`, "/a /dir/b", `</a>; rel="next"`},
		{`</s>; rel=preload; as=style, </a>; rel=prefetch`, "/a", `</s>; rel=preload; as=style`},
		{`</a,b;c>; title="x, \"</y>; rel=prefetch"; rel=prefetch`, "/a,b;c", ""},
		{`</a>; title="; rel=prefetch"`, "", `</a>; title="; rel=prefetch"`},
		{`</a>; rel=next; rel=prefetch`, "", `</a>; rel=next; rel=prefetch`}, // RFC 8288, 3.3
		{`</a>; rel=dns-prefetch`, "", `</a>; rel=dns-prefetch`},
		{`junk, <//b.test/x>; rel=prefetch`, "http://b.test/x", ""},
		{`<javascript:x>; rel=prefetch, </a b>; rel=prefetch`, "", ""},
		{`</a; rel=prefetch`, "", `</a; rel=prefetch`},
	} {
		h := http.Header{"Link": {c.value}}
		hints := strings.Join(Parse(nil, h, "/dir/page"), " ")
		if Rewrite(h, "/dir/page", nil); hints != c.hints || h.Get("Link") != c.left {
			t.Errorf("%s: hints %q and leaves %q; want %q and %q", c.value, hints, h.Get("Link"), c.hints, c.left)
		}
	}
}

func TestALinkThatStaysIsNotRespelt(t *testing.T) {
	const font = `<//cdn.test/f>; rel="next prefetch"; as=font; crossorigin`
	h := http.Header{"Link": {font + `, <b>; as=image; rel="prefetch prev", </c>; rel=prefetch`}}
	Rewrite(h, "/dir/page", []string{"/own", "http://cdn.test/f"})
	if want := []string{`<b>; rel="prev"; as=image`, "</own>; rel=prefetch, " + font}; !slices.Equal(h["Link"], want) {
		t.Errorf("got %q, want %q", h["Link"], want)
	}
}

// The references are from RFC 3986, 5.4.
func TestResolve(t *testing.T) {
	for ref, want := range map[string]string{
		"g": "http://a/b/c/g", "./g": "http://a/b/c/g", "/g": "http://a/g", "//g": "http://g/", "?y": "http://a/b/c/d;p?y",
		"#s": "http://a/b/c/d;p?q", "g?y#s": "http://a/b/c/g?y", "../../../g": "http://a/g",
		"g:h": "", "mailto:x@a": "", "//user@a/": "", "%zz": "",
	} {
		if got := Resolve("http://a/b/c/d;p?q", ref); got != want {
			t.Errorf("%q is %q, want %q", ref, got, want)
		}
	}
}

func TestMerge(t *testing.T) {
	own, upstream := []string{"/a", "/b"}, []string{"/b", "/c", "/d"}
	for rule, want := range map[scenario.HintRule]string{
		scenario.MergeHints: "/a /b /c", scenario.PassHints: "/b /c /d", scenario.OwnHints: "/a /b", scenario.DropHints: "",
	} {
		if got := strings.Join(Merge(nil, rule, own, upstream, 3, nil), " "); got != want {
			t.Errorf("%s gives %q, want %q", rule, got, want)
		}
	}
	if got := Merge(nil, scenario.MergeHints, own, upstream, 3, func(u string) bool { return u != "/b" }); !slices.Equal(got, []string{"/a", "/c", "/d"}) {
		t.Errorf("without /b it gives %q", got)
	}
}

func FuzzLink(f *testing.F) {
	f.Add(`</a>; rel=prefetch, <../b>; title="x,\"y"; rel="next prefetch", <//c/d>; rel=preload`)
	f.Add("</a\r\nSet-Cookie: x>; rel=prefetch, </\\evil.test>; rel=prefetch, <.//x>; rel=prefetch")
	f.Fuzz(func(t *testing.T, value string) {
		h := http.Header{"Link": {value}}
		hints := Parse(nil, h, "/dir/page")
		again := http.Header{}
		Add(again, hints)
		if got := Parse(nil, again, "/dir/page"); !slices.Equal(got, hints) || wireBytes(again) != HeaderBytes(hints) {
			t.Errorf("%q, written as %q, reads as %q", hints, again, got)
		}
		for _, name := range hints {
			if u, err := url.Parse(name); Site(name) == "" && err == nil && u.Host != "" {
				t.Errorf("%q passes for a path, but leads to %s", name, u.Host)
			}
		}
		if Rewrite(h, "/dir/page", nil); Parse(nil, h, "/dir/page") != nil {
			t.Errorf("stripped, %q still hints", h)
		}
	})
}
