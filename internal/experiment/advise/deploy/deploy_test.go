package deploy

import (
	"encoding/json"
	"maps"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// The integration tests load these files into the real servers and a real browser.

func TestAURLThatCouldBreakOutIsRefused(t *testing.T) {
	for _, url := range []string{`/a"; return 302 http://evil.example; #`, "/a\nLoadModule x", "/$(reboot)", "/${HOME}", "/{env.SECRET}", "/a`b", "/a'b", "/--><script>"} {
		for _, pages := range []map[string]Hints{
			{url: {Pages: []string{"/b"}}}, {"/a": {Pages: []string{url}}}, {"*": {Objects: []string{url}}}, {"/a": {Preloads: []hint.Preload{{URL: url}}}},
		} {
			if _, err := (&Site{Pages: pages}).Files(); err == nil {
				t.Errorf("%v was written", pages)
			}
		}
	}
}

func TestAStockRuleAloneIsOneTagAndOneFile(t *testing.T) {
	files, err := (&Site{StockRule: hint.Speculation{Intent: scenario.Moderate, Except: []string{"</script><!--"}}}).Files()
	if err != nil {
		t.Fatal(err)
	}
	names := slices.Sorted(maps.Keys(files))
	if want := []string{"Caddyfile", "apache.conf", "nginx-http.conf", "nginx-server.conf", "rules.html", "rules.json"}; len(names) != 7 || !slices.Equal(names[:6], want) {
		t.Fatalf("the files are %q", names)
	}
	tag := regexp.MustCompile(`(?s)^<!-- In every page -->\n<script type="speculationrules">\n([^<]*)</script>\n$`).FindSubmatch(files["rules.html"])
	if tag == nil || !json.Valid(tag[1]) || string(tag[1]) != string(files["rules.json"]) || string(tag[1]) != string(files[names[6]]) {
		t.Errorf("the tag is %s", files["rules.html"])
	}
}

func TestEarlyHintsAloneLeaveNothingForNginx(t *testing.T) {
	files, err := (&Site{Pages: map[string]Hints{"*": {Preloads: []hint.Preload{{URL: "/a.css", As: "style"}}}}}).Files()
	if got := slices.Sorted(maps.Keys(files)); err != nil || !slices.Equal(got, []string{"Caddyfile", "apache.conf", "check.sh"}) {
		t.Errorf("the files are %q, %v", got, err)
	}
}

// What the patterns leave out in a browser must be left out in the simulation too.
func FuzzActionPatternsMatchOnlyActions(f *testing.F) {
	for _, url := range []string{"/logout", "/log_out/", "/a?_wpnonce=1", "/a?x=sign-in", "/cartoon", "/a?todo=1", "/blog/out"} {
		f.Add(url)
	}
	plain := regexp.MustCompile(`^/[a-z/_-]*(\?[a-z=&_-]*)?$`)
	f.Fuzz(func(t *testing.T, url string) {
		if plain.MatchString(url) && InActionPatterns(url) && !hint.Action(url) {
			t.Errorf("%s is no action", url)
		}
	})
}

func TestPrefixPattern(t *testing.T) {
	for expression, want := range map[string]string{`^/konto/`: "/konto/(.*)", `^/a\.b`: "/a.b(.*)", `/konto/`: "", `^/a|b`: "", `(?i)^/a`: "", `^/a\?b`: "", `^a`: "", `(`: ""} {
		if got, ok := PrefixPattern(expression); ok != (want != "") || ok && got != want {
			t.Errorf("%s gives %q, %v", expression, got, ok)
		}
	}
}

func TestAShellReadsAWordBack(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no shell")
	}
	words := []string{"plain", "", "a b", "it's", `$(echo x)`, "`echo x`", `\`, "*", "a\nb", "~", "#"}
	script := "printf '[%s]'"
	for _, word := range words {
		script += " " + ShellWord(word)
	}
	if got, err := exec.Command("sh", "-c", script).Output(); err != nil || string(got) != "["+strings.Join(words, "][")+"]" {
		t.Errorf("the shell reads %s, %v", got, err)
	}
}
