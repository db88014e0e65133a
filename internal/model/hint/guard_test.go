package hint

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/predictor"
)

func hintsFor(names ...string) (hints []predictor.Hint) {
	for _, name := range names {
		hints = append(hints, predictor.Hint{URL: name, Probability: 1})
	}
	return hints
}

// verdict is what g makes of a hint that comes with the response for page.
func verdict(g *Guard, page, name string) (reason Reason) {
	g.Withheld = func(_ string, why Reason) { reason = why }
	g.Select(nil, &predictor.Access{URL: page, Status: http.StatusOK}, hintsFor(name))
	return reason
}

func serve(g *Guard, name string, status int, public bool, clients ...string) {
	for _, client := range clients {
		g.Observe(&predictor.Access{URL: name, Status: status, Client: client}, public)
	}
}

func TestAction(t *testing.T) {
	for _, name := range strings.Fields(`/logout /user/Log_Out.php /account/signOut /cart/add/3 /shop?add-to-cart=3 /item/7/delete
		/%6Cogout /wp-admin/ /a?action=edit /a?x=1&access_token=t /a;jsessionid=1 /logout;.css /a.png?X-Amz-Signature=s
		http://a.test/unsubscribe /index.php?page=logout`) {
		if !Action(name) {
			t.Errorf("%s may be hinted", name)
		}
	}
	for _, name := range strings.Fields(`/ /cartography.html /blog/outside /log/out /img/cart.png /js/login.js /search?q=shuttle&page=2
		http://admin.test/news /shuttle/missions/sts-71/mission-sts-71.html`) {
		if Action(name) {
			t.Errorf("%s is taken for an action", name)
		}
	}
}

func TestGuardJudgesByName(t *testing.T) {
	g := NewGuard(Rules{MaxHints: 1, Deny: []*regexp.Regexp{regexp.MustCompile(`^/drafts/`)}})
	for name, want := range map[string]Reason{
		"/fine": Allowed, "relative": Allowed,
		"http://b.test/": OtherSite, "//b.test/": OtherSite, "/logout": Denied,
		"/drafts/1": Denied, "/%64rafts/1": Denied, "/x/../drafts/1": Malformed, "/x/%2e%2E/drafts/1": Malformed,
		"/a\r\nSet-Cookie: x": Malformed, "/a>; rel=preload": Malformed, `/\b.test`: Malformed, "/é": Malformed, "data:,x": Malformed,
		"/" + strings.Repeat("x", MaxURL): Malformed,
	} {
		if got := verdict(g, "/page", name); got != want {
			t.Errorf("%.40q is %v, want %v", name, got, want)
		}
	}
}

func TestGuardKeepsToTheSiteOfTheResponse(t *testing.T) {
	a, hints := &predictor.Access{URL: "http://a.test/p", Status: http.StatusOK}, hintsFor("/x", "http://a.test/x", "http://a.test.b/y", "/p")
	for cross, want := range map[bool]string{false: "http://a.test/x", true: "http://a.test/x http://a.test.b/y"} {
		if got := strings.Join(NewGuard(Rules{MaxHints: 9, CrossSite: cross}).Select(nil, a, hints), " "); got != want {
			t.Errorf("with CrossSite %v: %q", cross, got)
		}
	}
}

func TestGuardWaitsForDistinctClientsOfAPublicResponse(t *testing.T) {
	g := NewGuard(Rules{MaxHints: 1, MinClients: 3})
	expect := func(when string, want Reason) {
		t.Helper()
		if got := verdict(g, "/page", "/x"); got != want {
			t.Fatalf("%s it is %v, want %v", when, got, want)
		}
	}
	expect("unseen", FewClients)
	serve(g, "/x", http.StatusNotModified, true, "a", "b", "c")
	expect("after 304s alone", FewClients)
	serve(g, "/x", http.StatusOK, false, "a", "b", "c")
	expect("while private", NotPublic)
	serve(g, "/x", http.StatusOK, true, "a", "a", "a", "b")
	g.Observe(&predictor.Access{URL: "/x", Status: http.StatusOK, Client: "c", Prefetch: true}, true)
	expect("after two users and a prefetch", FewClients)
	serve(g, "/x", http.StatusNotModified, true, "c")
	expect("after the third", Allowed)
	serve(g, "/x", http.StatusServiceUnavailable, false, "a")
	expect("after a passing failure", Allowed)
	for _, status := range []int{http.StatusFound, http.StatusForbidden, http.StatusNotFound} {
		serve(g, "/x", status, true, "a")
		expect(fmt.Sprint("after a ", status), NotPublic)
		serve(g, "/x", http.StatusOK, true, "a")
	}
	serve(g, "/lonely", http.StatusOK, true, "a")
	if got := g.Proven(); !slices.Equal(got, []string{"/x"}) {
		t.Errorf("proven: %q", got)
	}

	g = NewGuard(Rules{MaxHints: 1, MinClients: 3})
	g.Vouch("/x", true)
	expect("vouched for", Allowed)
	serve(g, "/x", http.StatusOK, false, "a")
	expect("vouched for, but now private", NotPublic)
}

func TestGuardCaps(t *testing.T) {
	page, hints := &predictor.Access{URL: "/", Status: http.StatusOK}, hintsFor("/a", "/a", "/longer", "/b", "/c")
	// "Link: </a>; rel=prefetch, </b>; rel=prefetch\r\n" is 46 bytes.
	for _, c := range []struct {
		rules Rules
		want  string
	}{{Rules{MaxHints: 2}, "/a /longer"}, {Rules{MaxHints: 9, MaxBytes: 46}, "/a /b"}, {Rules{MaxHints: 9, MaxBytes: 45}, "/a"}, {Rules{}, ""}} {
		if got := strings.Join(NewGuard(c.rules).Select(nil, page, hints), " "); got != c.want {
			t.Errorf("%+v passes %q, want %q", c.rules, got, c.want)
		}
	}
}

func TestGuardForgetsWhatIsNotAskedFor(t *testing.T) {
	const memory = 100 * recordBytes
	g := NewGuard(Rules{MaxHints: 1, MinClients: 2, Memory: memory})
	serve(g, "/old", http.StatusOK, true, "a", "b")
	serve(g, "/popular", http.StatusOK, true, "b")
	for i := range 10_000 {
		if serve(g, fmt.Sprint("/", i), http.StatusOK, true, "a"); i%20 == 0 {
			serve(g, "/popular", http.StatusOK, true, "a")
		}
	}
	if g.Len() > 100 || verdict(g, "/", "/old") != FewClients || verdict(g, "/", "/popular") != Allowed {
		t.Errorf("it remembers %d URLs, and %q as proven", g.Len(), g.Proven())
	}
}

func FuzzSelect(f *testing.F) {
	f.Add("/a", "b?c#d")
	f.Add("/a>, <http://b.test/", "/./\\b.test")
	f.Add("/.//b.test/", "http:b.test")
	f.Fuzz(func(t *testing.T, first, second string) {
		names := NewGuard(Rules{MaxHints: 2}).Select(nil, &predictor.Access{URL: "/dir/page", Status: http.StatusOK}, hintsFor(first, second))
		h := http.Header{}
		Add(h, names)
		if got := Parse(nil, h, "/dir/page"); !slices.Equal(got, names) || wireBytes(h) > DefaultMaxBytes {
			t.Errorf("%q reads back as %q", names, got)
		}
		for _, name := range names {
			if name[0] != '/' || strings.HasPrefix(name, "//") || strings.ContainsAny(name, "\\\r\n\t\x00") || Action(name) {
				t.Errorf("%q passed", name)
			}
		}
	})
}
