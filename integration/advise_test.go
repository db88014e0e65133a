//go:build integration && unix

package integration

import (
	"fmt"
	"html"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit/chromiumtest"
)

// These have every character, other than letters and digits, that a list may hold.
const (
	oddPage  = "/odd_(a)[b]!@:;,+~-.html?x=%20%25t&y=1"
	oddImage = "/odd_(a)[b]!@:;,+~-.png?x=%20%25t&y=1"
	oddStyle = "/odd_(a)[b]!@:;,+~-.css?x=%20%25t&y=1"
)

// advisedSite is an origin that notes the purpose of each request.
type advisedSite struct {
	firstPage string
	holdsFor  string // the first page is not answered until this has been asked for

	mu    sync.Mutex
	asked map[string][]string
	leave bool
}

func (s *advisedSite) purposes(url string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.asked[url])
}

func (s *advisedSite) await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.mu.Lock()
			defer s.mu.Unlock()
			t.Fatalf("gave up waiting for %s; the origin was asked for %q", what, slices.Sorted(maps.Keys(s.asked)))
		}
	}
}

func (s *advisedSite) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.asked[r.RequestURI] = append(s.asked[r.RequestURI], r.Header.Get("Sec-Purpose"))
	leave := s.leave
	s.mu.Unlock()
	w.Header().Set("Content-Type", "text/html")
	w.Header().Set("Cache-Control", "no-cache")
	switch path := r.URL.Path; {
	case strings.HasSuffix(path, ".css"), strings.HasSuffix(path, ".png"):
		w.Header().Set("Content-Type", "text/css")
		w.Header().Set("Cache-Control", "max-age=600")
	case path == "/leave" && !leave:
		w.WriteHeader(http.StatusNotFound)
	case path == "/a":
		for began := time.Now(); s.holdsFor != "" && s.purposes(s.holdsFor) == nil; time.Sleep(10 * time.Millisecond) {
			// A Chromium that has just started on a busy machine can miss a 103. It takes no preload from a redirect.
			if time.Since(began) > 3*time.Second {
				http.Redirect(w, r, r.RequestURI, http.StatusFound)
				return
			}
		}
		fmt.Fprint(w, s.firstPage)
	case path == "/b.html":
		fmt.Fprint(w, secondPage)
	case path == "/konto/ende":
		w.Header().Set("Set-Cookie", "session=")
	}
}

func startAdvisedSite(t *testing.T, firstPage string) (*advisedSite, string) {
	site := &advisedSite{firstPage: firstPage, asked: map[string][]string{}}
	origin := httptest.NewServer(site)
	t.Cleanup(origin.Close)
	return site, origin.URL
}

func TestChromiumSpeculatesAsEachServersSnippetSays(t *testing.T) {
	files, err := (&deploy.Site{StockRule: hint.Speculation{Intent: scenario.Moderate, Except: deploy.ActionPatterns()}, Pages: map[string]deploy.Hints{
		"/a":    {Pages: []string{"/b.html", oddPage}, Objects: []string{oddImage}, Preloads: []hint.Preload{{URL: oddStyle, As: "style"}}},
		oddPage: {Objects: []string{"/of-odd.png"}},
		"/none": {},
		"*":     {Pages: []string{"/home"}, Objects: []string{"/of-others.png"}},
	}}).Files()
	must(t, err)
	for name, start := range adviceServers {
		t.Run(name, func(t *testing.T) {
			site, origin := startAdvisedSite(t, firstPage)
			if name != "nginx" {
				site.holdsFor = oddStyle // so only a 103 can have named it
			}
			d := deployTo(t, start, files, origin)
			chromiumtest.Open(t, chromium.Options{Listener: d.addr, Certificate: d.certificate}, "https://"+d.addr+"/a?utm_source=mail")
			for _, url := range []string{"/b.html", oddPage, oddImage} {
				site.await(t, "a prefetch of "+url, func() bool { return slices.Equal(site.purposes(url), []string{"prefetch"}) })
			}
			if got := site.purposes("/home"); got != nil {
				t.Errorf("the other pages' list was followed too: %q", got)
			}
			site.mu.Lock()
			site.leave = true
			site.mu.Unlock()
			site.await(t, "the second page, from its prefetch", func() bool { return site.purposes("/arrived/navigational-prefetch") != nil })
			site.await(t, "the second page's own hint", func() bool { return site.purposes("/home") != nil })
			if got := site.purposes("/b.html"); len(got) != 1 {
				t.Errorf("the second page was asked for with the purposes %q", got)
			}
			checkFields(t, d)
		})
	}
}

// checkFields asks for what the browser did not.
func checkFields(t *testing.T, d deployed) {
	const others = "</of-others.png>; rel=prefetch"
	for path, want := range map[string]string{
		oddPage: "</of-odd.png>; rel=prefetch", "/none": "", "/ab": others, "/A": others, "/none?page=2": others, strings.Replace(oddPage, ".", "x", 1): others,
	} {
		if got := d.ask(t, "GET", path, "text/html,*/*").Get("Link"); got != want {
			t.Errorf("%s has the Link %q, want %q", path, got, want)
		}
	}
	if h := d.ask(t, "GET", "/logo.png", "image/*"); h["Link"] != nil || h["Speculation-Rules"] != nil || h["Clear-Site-Data"] != nil {
		t.Errorf("an image has the head %v", h)
	}
	if got := d.ask(t, "POST", "/basket", "*/*").Get("Clear-Site-Data"); got != `"prefetchCache", "prerenderCache"` {
		t.Errorf("a POST clears %q", got)
	}
	if got := d.ask(t, "POST", "/cdn-cgi/rum?", "*/*")["Clear-Site-Data"]; got != nil {
		t.Errorf("a beacon clears %q", got)
	}
	rules := strings.Trim(d.ask(t, "GET", "/none", "text/html").Get("Speculation-Rules"), `"`)
	if h := d.ask(t, "GET", rules, "*/*"); h.Get("Content-Type") != hint.RulesType || h.Get("Cache-Control") != "max-age=86400" {
		t.Errorf("the rules have the head %v", h)
	}
}

func TestTheCheckScriptNamesAHintedURLThatSetsACookie(t *testing.T) {
	files, err := (&deploy.Site{Pages: map[string]deploy.Hints{"/a": {Pages: []string{oddPage, "/konto/ende"}}}}).Files()
	must(t, err)
	site, origin := startAdvisedSite(t, "")
	cmd := exec.Command("sh", writeConfig(t, t.TempDir(), "check.sh", string(files["check.sh"])), origin)
	cmd.Env = append(os.Environ(), "no_proxy=*")
	out, err := cmd.CombinedOutput()
	if err == nil || !strings.HasPrefix(string(out), "/konto/ende sets a cookie") || !strings.Contains(string(out), "1 of 2 URLs") {
		t.Errorf("it ends with %v, and prints %s", err, out)
	}
	if got := slices.Sorted(maps.Keys(site.asked)); !slices.Equal(got, []string{"/konto/ende", oddPage}) {
		t.Errorf("it asked for %q", got)
	}
}

// No script can move the pointer, so the rule is made immediate. That leaves its choice of links as it is.
func TestChromiumLeavesOutWhatTheScriptTagExcepts(t *testing.T) {
	const odd = `/wiki/Special:Ende(1)*+{x}'</script>é`
	prefix, _ := deploy.PrefixPattern(`^/konto/`)
	rule := hint.Speculation{Intent: scenario.Moderate, Except: append(deploy.ActionPatterns(),
		prefix, "/*.pdf", deploy.PathPattern(odd), deploy.PathPattern("/go"), deploy.URLPattern("/index.php?go=a:b?c"), deploy.URLPattern("/bare"))}
	files, err := (&deploy.Site{StockRule: rule}).Files()
	must(t, err)
	excepted := []string{
		"/logout", "/user/log-out?next=/", "/a.php?do=x", "/a.php?x=1&_wpnonce=2", "/wp-admin/", "/?go=sign_out",
		"/konto/", "/konto/a/b?c", "/x/y.pdf", odd, "/go?to=1", "/index.php?go=a:b?c", "/bare",
	}
	covered := []string{"/cartoon", "/blog/outside", "/a.php?todo=x", "/kontor", "/gone", "/index.php?go=a", "/bare?page=2", "/wiki/Special:Other"}
	page := strings.Replace(string(files["rules.html"]), `"moderate"`, `"immediate"`, 1) + `<a rel=nofollow href="/unfollowed">x</a>`
	for _, url := range slices.Concat(excepted, covered) { // Chromium goes through them in order
		page += `<a href="` + html.EscapeString(url) + `">x</a> `
	}
	site, origin := startAdvisedSite(t, "<!doctype html><meta charset=utf-8>"+page)
	chromiumtest.Open(t, chromium.Options{Listener: strings.TrimPrefix(origin, "http://")}, origin+"/a")
	for _, url := range covered {
		site.await(t, "a prefetch of "+url, func() bool { return site.purposes(url) != nil })
	}
	site.mu.Lock()
	defer site.mu.Unlock()
	for url, purposes := range site.asked {
		if purposes[0] != "" && !slices.Contains(covered, url) {
			t.Errorf("%s was prefetched", url)
		}
	}
}
