//go:build integration && unix

package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/live/chromium"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/chromiumtest"
)

// The first page names the second nowhere that a browser could find it, and
// goes there once the test has written the file "leave". The second tells how it came.
const (
	firstPage = `<!doctype html><script>
const poll = async () => (await fetch("/leave", {cache: "no-store"})).ok ? location.assign("/b" + ".html") : setTimeout(poll, 200)
poll()</script>`
	secondPage = `<!doctype html><script>fetch("/arrived/" + performance.getEntriesByType("navigation")[0].deliveryType)</script>`
)

func TestChromiumPrefetchesAHintedPageAndDoesNotAskAgain(t *testing.T) {
	for hints, delivery := range map[string]string{"link": "cache", "rules": "navigational-prefetch"} {
		t.Run(hints, func(t *testing.T) {
			dir := testkit.OpenDir(t)
			write := func(name, text string) {
				if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			write("a.html", firstPage)
			write("b.html", secondPage)
			origin, _ := testkit.Nginx(t, dir, "1", `log_format brief "$uri $http_sec_purpose $http_user_agent";`,
				`root .; default_type text/html; expires 10m; log_not_found off; access_log access.log brief;`)
			logged := func(pattern string) (found []string) {
				log, _ := os.ReadFile(filepath.Join(dir, "access.log"))
				for _, match := range regexp.MustCompile(`(?m)^`+pattern+` .*Chrome/`).FindAllSubmatch(log, -1) {
					found = append(found, string(match[1]))
				}
				return found
			}
			s := startSurrogate(t, "http://"+origin, "--hints", hints)
			s.teach()

			chromiumtest.Open(t, chromium.Options{Listener: s.addr}, "http://"+s.addr+"/a.html")
			s.await("the prefetch", func() bool {
				return s.metric(`prefetchlab_surrogate_requests_total{kind="prefetch",result="fetched"}`) > 0
			})
			write("leave", "")
			s.await("the second page", func() bool { return logged(`/arrived/(\S*)`) != nil })
			if purposes := logged(`/b.html (\S+)`); !slices.Equal(purposes, []string{"prefetch"}) {
				t.Errorf("nginx had requests for the page with these purposes: %q", purposes)
			}
			if got := logged(`/arrived/(\S*)`)[0]; got != delivery {
				t.Errorf("the page came by %q, want %q", got, delivery)
			}
		})
	}
}
