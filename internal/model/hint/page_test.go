package hint

import (
	"slices"
	"strings"
	"testing"
)

func TestPageLinks(t *testing.T) {
	for page, want := range map[string]string{
		`<a rel="ugc NoFollow" href=b><a href=c rel=next>`:                              "/dir/c",
		`<a href=b>b</a><A HREF='/a?x=1&amp;y=2#z'><area href="../c"/><a href=b#again>`: "/dir/b /a?x=1&y=2 /c",
		`<a href="#top"><a href=""><a name=x><a href="page">`:                           "",
		`<a href="mailto:x@a.test"><a href="javascript:go()"><a href=/big download>`:    "",
		`<img src=/i.png><link href=/s.css><!-- <a href=/no> --><script>"<a href=/no>"`: "",
		`<base href="/other/"><base href="/second/"><a href=b>`:                         "/other/b",
		`<base href="http://b.test/"><a href=/x><a href="//c.test/y">`:                  "http://b.test/x http://c.test/y",
		"<a href=' /café \n1 '>":                        "/caf%C3%A9%201",
		strings.Repeat(" ", MaxPage) + "<a href=/late>": "",
	} {
		if got := strings.Join(PageLinks("/dir/page", []byte(page)), " "); got != want {
			t.Errorf("%.80s links to %q, want %q", page, got, want)
		}
	}
}

func FuzzPageLinks(f *testing.F) {
	f.Add(`<base href=//b/><a href="x y"><a href='/\z'><area href=?q>`)
	f.Fuzz(func(t *testing.T, page string) {
		links := PageLinks("/dir/page", []byte(page))
		for i, name := range links {
			if !Safe(name) || name == "/dir/page" || slices.Contains(links[:i], name) {
				t.Errorf("%q is among %q", name, links)
			}
		}
	})
}
