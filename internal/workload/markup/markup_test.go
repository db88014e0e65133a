package markup

import (
	"fmt"
	"strings"
	"testing"
)

func spell(references []Reference) string {
	var lines []string
	for _, r := range references {
		line := fmt.Sprintf("%s %v", r.URL, r.Kind)
		if r.Blocking {
			line += " blocking"
		}
		if r.AtLayout {
			line += " at-layout"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

const page = `<!doctype html><html><head><title>Not <img src=no.png></title>
<link rel=preload as=font href=/f.woff2 crossorigin><link rel=preload as=style href=main.css>
<link rel="Stylesheet" href="main.css"><link rel=stylesheet media=print href=/print.css>
<link rel=icon href=/favicon.ico><link rel=canonical href=/other>
<script src="/a.js?x=1&amp;y=2"></script><script defer src=/b.js></script><script type=module src=/c.js></script>
<script>document.write("<img src=no.png>")</script><noscript><img src=no.png></noscript>
<style>@import "/more.css"; h1 { background: url( 'h 1.png' ) }</style>
<!-- <img src=no.png> -->
<script src=//cdn.example/d.js></script>
Text begins the body.
<script src=/late.js></script><link rel=stylesheet href=/late.css>
<img src=../i.png srcset="/w_1,h_2.png 1x,/j.png 2x, /k.png, /l.png 3x"><img loading=lazy src=/lazy.png><img src="data:image/png;base64,AA">
<p style="background:url(/p.png)"><iframe src=/frame.html></iframe><a href=/next.html>next</a>`

func TestAPageNamesItsParts(t *testing.T) {
	want := `/f.woff2 font
/dir/main.css style blocking
/print.css style
/favicon.ico image at-layout
/a.js?x=1&y=2 script blocking
/b.js script
/c.js script
/more.css style blocking
/dir/h%201.png image at-layout
http://cdn.example/d.js script blocking
/late.js script
/late.css style
/i.png image
/w_1,h_2.png image
/j.png image
/k.png image
/l.png image
/lazy.png image at-layout
/p.png image at-layout
/frame.html empty`
	if got := spell(Page("/dir/page.html", []byte(page))); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAPartStandsWhereItsTagEnds(t *testing.T) {
	const first, second = "<base href=/b/><img src=a>", "<img src=b>" // 26 and 11 bytes
	got := Page("/", []byte(first+strings.Repeat(" ", 41)+second+strings.Repeat(" ", 26)))
	if len(got) != 2 || got[0].URL != "/b/a" || got[0].At != 0.25 || got[1].At != 0.75 {
		t.Errorf("got %+v, want /b/a at 26 of 104 bytes and /b/b at 78", got)
	}
}

func TestAStyleNamesItsParts(t *testing.T) {
	const style = `@namespace svg url(http://www.w3.org/2000/svg); @import url("base.css") screen; /* url(no.png) */
	@font-face { font-family: "A"; src: url(../f.woff2#x) format("woff2"), URL('f.ttf') }
	@media screen { a { content: "url(no.png)"; background: url(a.png), url(data:image/gif;base64,AA); fill: url(#id) } }`
	want := "/css/base.css style blocking\n/f.woff2 font at-layout\n/css/f.ttf font at-layout\n/css/a.png image at-layout"
	if got := spell(Style("/css/site.css", []byte(style))); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func FuzzMarkup(f *testing.F) {
	f.Add([]byte(page))
	f.Add([]byte("@import url("))
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, list := range [][]Reference{Page("/a/b", text), Style("/a/b", text)} {
			seen := map[string]bool{"": true}
			for _, r := range list {
				if seen[r.URL] || !(r.At >= 0 && r.At <= 1) || len(list) > MaxReferences {
					t.Fatalf("%+v among %d", r, len(list))
				}
				seen[r.URL] = true
			}
		}
	})
}
