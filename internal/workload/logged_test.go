package workload

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func TestWithoutTags(t *testing.T) {
	for url, want := range map[string]string{
		"/p":                                   "/p",
		"/p?":                                  "/p?",
		"/p?a=1&&b":                            "/p?a=1&&b",
		"/p?utm_source=x&utm_medium=y":         "/p",
		"/p?fbclid=x&id=7&gclid=y&page=2":      "/p?id=7&page=2",
		"/utm_source?q=utm_source&my_fbclid=1": "/utm_source?q=utm_source&my_fbclid=1",
	} {
		if got := WithoutTags(url); got != want {
			t.Errorf("%s: got %s, want %s", url, got, want)
		}
	}
}

func TestKeepStatusesGivesEachRequestItsOwn(t *testing.T) {
	b := NewBuilder(scenario.Workload{})
	b.KeepStatuses()
	for _, r := range parse(`
		0 a /account 302 10
		1 b /account 302 10
		2 c /account 200 900
		3 a /gone?x 404 20
		4 b /gone?x 500 30`) {
		b.Add(&r)
	}
	w, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	got := spell(inOrder(w), func(r Request) string {
		o := w.Objects[w.ByURL[w.Objects[r.Object].URL]]
		return fmt.Sprint(o.URL, ":", o.Status, ":", int64(o.Versions[0].Size))
	})
	if want := "/account?logged_status=302:302:10 /account?logged_status=302:302:10 /account:200:900 /gone?x:404:20 /gone?x&logged_status=500:500:30"; got != want {
		t.Errorf("got %s", got)
	}
}

// Clients a and b show that the page has a style. Client c never asks for it,
// and d does so only with its second page.
func TestAnObjectThatALogLacksIsHeld(t *testing.T) {
	w := build(t, scenario.Workload{}, `
		0 a /p.html 200 10
		0 a /s.css 200 10
		1 b /p.html 200 10
		1 b /s.css 200 10
		2 c /p.html 200 10
		3 d /p.html 200 10
		50 c /q.html 200 10
		60 d /q.html 200 10
		60 d /s.css 200 10`)
	w.FollowLog(true)
	for i, want := range []string{"---", "---", "HHH", "HH--"} {
		c, got := &w.Clients[i], ""
		for made := range len(c.Requests) + 1 {
			got += map[bool]string{true: "H", false: "-"}[c.Holds(w.ByURL["/s.css"], made)]
		}
		if got != want {
			t.Errorf("%s holds the style at %s, want %s", c.Name, got, want)
		}
	}
	assumed := func(text string) bool { return strings.Contains(text, "assumed to be zero") }
	if slices.ContainsFunc(w.Lifetimes, func(l Lifetime) bool { return l != Lifetime{} }) || !slices.ContainsFunc(w.Notes, assumed) || !slices.ContainsFunc(w.Warnings, assumed) {
		t.Errorf("with no evidence: lifetimes %v, notes %q, warnings %q", w.Lifetimes, w.Notes, w.Warnings)
	}
}

func TestEveryPageIsALandingOrOnward(t *testing.T) {
	w := build(t, scenario.Workload{}, `
		0 a /p.html 200 10
		0 a /s.css 200 10 ref=http://site.test/p.html
		1800 a /q.html 200 10 ref=http://site.test/p.html
		1810 a /r.html 200 10 ref=http://search.test/?q
		3611 a /p.html 200 10`)
	got := spell(inOrder(w), func(r Request) string { return map[Traits]string{0: "-", Landing: "L", Onward: "O"}[r.Traits] })
	if got != "L - O L L" {
		t.Error(got)
	}
}
