//go:build integration && unix

package integration

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/chromiumtest"
)

// The same people use a real DokuWiki directly and through each role. What each
// of them sees, and what the wiki stores, must be the same.

// teach has two French readers show a predictor the way from the start page to their language's page and the gallery.
func (s *story) teach() {
	for number := 11; number <= 12; number++ {
		s.visitor(number).open("/fr/", "start", "/fr/", "gallery")
	}
}

func (s *story) play() {
	const sharedPicture = "/lib/exe/fetch.php?media=first.png"
	ann, bob, stranger := s.visitor(1), s.visitor(2), s.visitor(3)
	ann.open(sharedPicture) // each follows a link in a mail, and so has no cookie yet
	stranger.open(sharedPicture)
	s.teach()
	ann.open("/en/", "start", "gallery", "/lib/images") // English, and told of the French page; nginx redirects the last
	bob.open("/de/", "start", "team:plans")
	ann.signIn("ann")
	bob.signIn("bob")
	ann.upload("ann", "plan.png", true)
	bob.upload("team", "chart.png", false)
	ann.edit("ann:diary", "Ann's secret. {{ann:plan.png}}")
	bob.edit("team:plans", "The team's secret. {{team:chart.png}}")
	stranger.open("news")
	bob.edit("news", "News for all. {{second.png}} {{team:chart.png}}")
	for _, v := range []*visitor{ann, bob, stranger} {
		v.open("start", "news", "team:plans", "ann:diary", "/lib/exe/fetch.php?media=ann:plan.png")
	}
	ann.open("/fr/", "start")
	ann.signOut()
	ann.open("ann:diary", "/lib/exe/fetch.php?media=team:chart.png")
	bob.open("start")
	bob.signOut()
	stranger.open("start", "gallery")
}

// wikiFront is what stands before the wiki, nearest to it first. Each is a command and its flags.
type wikiFront []string

const predicting = " --predictor dg --param window=20 --param threshold=0.2 --min-clients 1"

func (f wikiFront) String() string {
	return strings.ReplaceAll(strings.Join(f, ", "), predicting, " with hints")
}

// start returns the last role's process, and how the visitors reach the wiki.
func (f wikiFront) start(t *testing.T, w wiki) (surrogateProcess, *story) {
	w.reset(t)
	role := surrogateProcess{t: t, addr: w.addr}
	s := &story{t: t, base: &url.URL{Scheme: "http", Host: w.addr}, transport: new(http.Transport)}
	t.Cleanup(s.transport.CloseIdleConnections)
	for _, command := range f {
		args, upstream := strings.Fields(command), role.addr
		role.addr, role.admin = testkit.FreeAddr(t), testkit.FreeAddr(t)
		if args[0] == "forward" {
			args[0], s.transport.Proxy = "proxy", http.ProxyURL(&url.URL{Scheme: "http", Host: role.addr})
			args = append(args, "--allow", upstream)
		} else {
			args, s.base.Host = append(args, "--upstream", "http://"+upstream), role.addr
		}
		role.Cmd = exec.Command(testkit.Binary(t), append(args, "--listen", role.addr, "--admin", role.admin, "--trust", "127.0.0.1", "--log-level", "error")...)
		role.Stderr = os.Stderr
		testkit.Start(t, role.Cmd)
		testkit.WaitListening(t, role.admin)
	}
	return role, s
}

// firstDifference describes the first line at which two stories part, or is empty.
func firstDifference(got, want []string) string {
	for i := range min(len(got), len(want)) {
		a, b := strings.Split(got[i], "\n"), strings.Split(want[i], "\n")
		for j := range max(len(a), len(b)) {
			if j >= min(len(a), len(b)) || a[j] != b[j] {
				return fmt.Sprintf("step %d, %s:\n%.400q\nand directly\n%.400q", i, b[0], a[j:min(j+1, len(a))], b[j:min(j+1, len(b))])
			}
		}
	}
	if len(got) != len(want) {
		return fmt.Sprintf("%d steps, and directly %d", len(got), len(want))
	}
	return ""
}

// expectTexts makes sure that the direct story is the one that was meant.
func expectTexts(t *testing.T, lines []string, texts ...string) {
	for _, text := range texts {
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, text) }) {
			t.Fatalf("directly, nobody saw or stored %q", text)
		}
	}
}

func TestDokuWikiIsTheSameThroughEveryRole(t *testing.T) {
	w := startWiki(t)
	play := func(t *testing.T, f wikiFront) (*story, []string) {
		_, s := f.start(t, w)
		s.play()
		return s, slices.Concat(s.seen, w.stored(t))
	}
	_, direct := play(t, nil)
	expectTexts(t, direct, "User ann", "User bob", "Permission Denied", `<html lang="fr"`, `<html lang="de"`, "ann:plan.png: 403", "ann:plan.png: 200",
		"/pages/ann/diary.txt: Ann's secret", "/media/team/chart.png: 30", "192.0.2.2\tC\tnews\tbob", "5 sessions")

	for _, f := range []wikiFront{
		{"forward --cache none"}, {"forward"}, {"forward --cache none" + predicting}, {"forward --prefetch" + predicting},
		{"proxy --cache none"}, {"proxy"}, {"proxy --cache none" + predicting}, {"proxy --prefetch" + predicting},
		{"surrogate --predictor none"}, {"surrogate --predictor none --cache 64MB"},
		{"surrogate" + predicting}, {"surrogate --cache 64MB --hints rules" + predicting},
		{"surrogate --hints rules" + predicting, "proxy --prefetch"}, {"surrogate" + predicting + " --hints rules --watch"},
	} {
		t.Run(f.String(), func(t *testing.T) {
			s, got := play(t, f)
			if d := firstDifference(got, direct); d != "" {
				t.Error(d)
			}
			t.Logf("%d answers; %d hints followed, %d of them used and %d refused", len(s.seen), s.followed, s.used, s.refused)
			if hints := strings.HasSuffix(f[0], predicting); hints && (s.used == 0 || s.refused == 0) || !hints && s.followed > 0 {
				t.Error("with a predictor, some prefetches must be used and the French page's refused; without, there must be none")
			}
		})
	}

	// The wiki gives a picture a public lifetime, even in the answer that starts a session.
	t.Run("the RFC's latitude gives the stranger Ann's session", func(t *testing.T) {
		_, got := play(t, wikiFront{"proxy --rfc-latitude"})
		if d := firstDifference(got, direct); !strings.Contains(d, "192.0.2.3 at /lib/exe/fetch.php?media=first.png: 200 image/png, with [DokuWiki=session 0]") {
			t.Errorf("the difference is %s", d)
		}
	})
}

// testdata/wiki/visitor.js has the steps.
func TestDokuWikiIsTheSameInChromium(t *testing.T) {
	w := startWiki(t)
	play := func(t *testing.T, f wikiFront) (lines []string) {
		role, s := f.start(t, w)
		s.teach()
		chromiumtest.Open(t, chromium.Options{Listener: role.addr}, s.base.String()+"/en/")
		if f != nil {
			name := "prefetchlab_" + strings.Fields(f[len(f)-1])[0] + `_requests_total{kind="prefetch",result="failed"}`
			role.await("the refusal of Chromium's prefetch of the French page", func() bool { return role.metric(name) > 0 })
		}
		must(t, os.WriteFile(w.path("test/begin"), nil, 0o644))
		role.await("the end of the visit", func() bool {
			notes, _ := os.ReadFile(w.path("test/notes"))
			return json.Unmarshal(notes, &lines) == nil
		})
		for i, line := range lines {
			lines[i] = varying.ReplaceAllString(line, "*")
		}
		return append(lines, w.stored(t)...)
	}
	var direct []string
	t.Run("directly", func(t *testing.T) { direct = play(t, nil) })
	expectTexts(t, direct, "User ann", "User bob", "id=start fr", "id=ann:diary en 64", "id=news de 0", "/pages/news.txt: News from Bob", "/media/ann/plan.png")
	for _, f := range []wikiFront{{"surrogate --cache 64MB --hints rules" + predicting}, {"surrogate --hints prerender" + predicting}, {"proxy --prefetch" + predicting}} {
		t.Run(f.String(), func(t *testing.T) {
			if d := firstDifference(play(t, f), direct); d != "" {
				t.Error(d)
			}
		})
	}
}
