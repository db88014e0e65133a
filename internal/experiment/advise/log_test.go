package advise

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const (
	android = "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/136.0.0.0 Mobile Safari/537.36"
	iphone  = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.4 Mobile/15E148 Safari/604.1"
	of2012  = "Mozilla/5.0 (Windows NT 6.1) AppleWebKit/535.11 (KHTML, like Gecko) Chrome/17.0.963.79 Safari/535.11"
)

// visit is one person's pages, 20 s apart. A page may begin with a status, as in 302/out. The first loads a style.
type visit struct{ agent, pages string }

// writeLog writes visits ten minutes apart, in the Combined format. With a host or a tail, each line begins or ends with that.
func writeLog(t *testing.T, visits []visit, host func(i int) string, tail string) string {
	t.Helper()
	var log strings.Builder
	for i, v := range visits {
		at, referer := time.Date(2025, 7, 1, 0, 10*i, 0, 0, time.UTC), "https://search.example/"
		name, prefix := "www.example.com", ""
		if host != nil {
			name = host(i)
			prefix = name + ":443 "
		}
		line := func(path, status string, size int) {
			fmt.Fprintf(&log, "%s10.0.%d.%d - - [%s] \"GET %s HTTP/1.1\" %s %d \"%s\" \"%s\"%s\n",
				prefix, i/250, i%250+1, at.Format("02/Jan/2006:15:04:05 -0700"), path, status, size, referer, v.agent, tail)
		}
		for n, page := range strings.Fields(v.pages) {
			if page[0] != '/' {
				line(page[3:], page[:3], 200)
				continue
			}
			line(page, "200", 9000)
			if referer = "https://" + name + page; n == 0 {
				line("/site.css", "200", 90_000)
			}
			at = at.Add(20 * time.Second)
		}
	}
	path := filepath.Join(t.TempDir(), "access.log")
	if err := os.WriteFile(path, []byte(log.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string, sets ...string) *Log {
	t.Helper()
	l, err := Read(t.Context(), []string{path}, sets, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestEachVisitorHasTheirOwnBrowserOrOneOfToday(t *testing.T) {
	modern := writeLog(t, slices.Repeat([]visit{{android, "/ /a"}, {iphone, "/ /a"}, {iphone, "/ /a"}, {iphone, "/ /a"}}, 10), nil, "")
	if got := read(t, modern).browsersAssumed(); !strings.Contains(got, "Chromium 25%, Safari 75%; 100% are on phones") || !strings.Contains(got, "User-Agents show") {
		t.Error(got)
	}
	if got := read(t, modern, "clients={browser: firefox}").browsersAssumed(); !strings.Contains(got, "Firefox 100%") || !strings.Contains(got, "as you set") {
		t.Error(got)
	}
	// Of 1,000 draws, Safari's 17.5% have a standard error of 1.2 points.
	old := read(t, writeLog(t, slices.Repeat([]visit{{of2012, "/"}}, 1000), nil, ""))
	if safari := old.shareOfBrowser(scenario.Safari); safari < 0.14 || safari > 0.21 || !strings.Contains(old.browsersAssumed(), "today's") {
		t.Error(old.browsersAssumed())
	}
}

func TestServerTimeIsTheUsersOrTheLogsOrAssumed(t *testing.T) {
	visits := slices.Repeat([]visit{{android, "/ /a"}}, 20)
	plain, timed := writeLog(t, visits, nil, ""), writeLog(t, visits, nil, " 0.350")
	const layout = `workload.log_format='$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $upstream_header_time'`
	if o := read(t, plain).settings.Origin; o.PageDelay != 200*time.Millisecond || o.LoggedDelay {
		t.Errorf("with no times in the log: %+v", o)
	}
	if l := read(t, timed, layout); l.settings.Origin.PageDelay != 0 || !l.settings.Origin.LoggedDelay || l.assumed.serverTime {
		t.Errorf("with times in the log: %+v", l.settings.Origin)
	}
	if l := read(t, plain, "origin.page_delay=0s"); l.settings.Origin.PageDelay != 0 || l.assumed.serverTime {
		t.Errorf("with the user's own: %+v", l.settings.Origin)
	}
}

func TestALogOfManyHostsIsAdvisedOnForTheBusiest(t *testing.T) {
	host := func(i int) string { return []string{"blog.example.com", "shop.example.com", "shop.example.com"}[i%3] }
	l := read(t, writeLog(t, slices.Repeat([]visit{{android, "/ /a"}}, 30), host, ""))
	if len(l.w.Clients) != 20 || !strings.Contains(strings.Join(l.warnings, " "), "This advice is for shop.example.com") {
		t.Errorf("%d clients, and the warnings %q", len(l.w.Clients), l.warnings)
	}
}

func TestKeysThatAdviseChoosesAreRefused(t *testing.T) {
	for _, set := range []string{"clock=live", "surrogate={intent: moderate}", "workload.slice.from=10%", "surrogate.predictor=oracle", "clients.predictor=dg"} {
		if _, err := Read(t.Context(), []string{"log_test.go"}, []string{set}, source.Options{}); err == nil || !strings.HasPrefix(err.Error(), "--set") {
			t.Errorf("%s gives %v", set, err)
		}
	}
}

func TestActionsAreLeftOutOfTheRulesAndOfTheSimulation(t *testing.T) {
	visits := slices.Repeat([]visit{
		{android, "/ /a 302/konto/ende?t=1 /"}, {android, "/ /LogOff"}, {android, "/ /cart"}, {android, "/ /intern/x"},
		{android, "/ /i.php?p=1 302/i.php?p=ende /"}, {android, "/ 301/old /a /manual.pdf"},
	}, 4)
	visits = append(visits, visit{android, "/ 302/reset/s3cret /a /?password=s3cret"})
	l := read(t, writeLog(t, visits, nil, ""), `surrogate.deny=["^/intern/"]`)
	var found []string
	for _, one := range l.actions.found {
		found = append(found, fmt.Sprint(one.URL, " ", one.ToCheck))
	}
	want := []string{"/LogOff false", "/cart false", "/i.php?p=… false", "/intern/x false", "/konto/ende?t=… false", "/?password=… false", "/reset/s3cret true", "/*.pdf false"}
	if !slices.Equal(found, want) {
		t.Errorf("found %q, want %q", found, want)
	}
	// The first two patterns are of words, which cover /cart and the password. None gives away one person's link.
	if got, want := l.actions.patterns[2:], []string{"/intern/(.*)", "/*.pdf", "/LogOff", `/i.php\?p=ende`, "/konto/ende"}; !slices.Equal(got, want) {
		t.Errorf("the patterns are %q, want %q", got, want)
	}
	for _, url := range []string{"/konto/ende?t=2", "/i.php?p=ende", "/i.php?p=1", "/old", "/a"} {
		if covered := hint.IntentCovers(url, l.settings.Surrogate.Denied()); covered == strings.Contains(url, "ende") {
			t.Errorf("the simulated rule covers %s: %v", url, covered)
		}
	}
}

func TestLifetimesAreAmongTheAssumptions(t *testing.T) {
	path := writeLog(t, slices.Repeat([]visit{{android, "/ /a /"}}, 20), nil, "")
	if got := read(t, path).lifetimesAssumed(); !strings.Contains(got, "pages stale at once") || !strings.Contains(got, "--set origin.lifetime=") {
		t.Error(got)
	}
	if got := read(t, path, "origin.lifetime=1h").lifetimesAssumed(); got != "Lifetimes are as you set them." {
		t.Error(got)
	}
}
