package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit/sitelog"
)

func runOnLog(t *testing.T, log string, flags ...string) (result analyze.Result, report string) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "out")
	stdout, stderr, status := withLog(t, "", append([]string{"run", "--trace", log, "--out", dir, "--json"}, flags...)...)
	if status != exitDone || json.Unmarshal([]byte(stdout), &result) != nil {
		t.Fatal(stdout, stderr)
	}
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	return result, string(page)
}

func TestRunTimesPeoplesViewsWithABaselineThatIsTheLog(t *testing.T) {
	truth := sitelog.Write(t, sitelog.Site{People: 500, PageLifetime: time.Hour, AssetLifetime: 48 * time.Hour})
	result, report := runOnLog(t, truth.Path)
	before, after, gets := result.Runs[0], result.Runs[1], 0
	for _, n := range truth.Statuses {
		gets += n
	}
	if before.Clients != 500 || before.Requests != gets || before.ServerRequests != gets || before.Revalidations != truth.Statuses[304] {
		t.Errorf("the baseline has %d clients and %d requests, %d of them at the server; the log has %v", before.Clients, before.Requests, before.ServerRequests, truth.Statuses)
	}
	if before.PageMs.Count != truth.PageViews || before.LandingMs.Count != truth.Landings || before.OnwardMs.Count != truth.PageViews-truth.Landings {
		t.Errorf("%d pages, of which %d are landings; the truth is %+v", before.PageMs.Count, before.LandingMs.Count, truth)
	}
	if after.LandingMs.Mean < 0.995*before.LandingMs.Mean || after.OnwardMs.Mean > 0.95*before.OnwardMs.Mean {
		t.Errorf("landings went from %+v to %+v, and onward views from %+v to %+v", before.LandingMs, after.LandingMs, before.OnwardMs, after.OnwardMs)
	}
	added, c := float64(after.ServerRequests-gets), after.VsBaseline
	if math.Abs(float64(c.RequestsAdded.Value)-added/float64(gets)) > 1e-9 || math.Abs(float64(*c.LogRequestsAdded)-added/float64(truth.Lines)) > 1e-9 {
		t.Errorf("%v requests were added to %d, in a log of %d: got %v and %v", added, gets, truth.Lines, c.RequestsAdded.Value, *c.LogRequestsAdded)
	}
	for _, want := range []string{"site.log: ", "500 people", "from scanners and login floods", "Commonest next steps", "requests are counted too"} {
		if !strings.Contains(report, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}

// A script's prefetches follow each view like clockwork, and so are easy to predict.
func TestPrefetchesInALogEarnNothing(t *testing.T) {
	site := sitelog.Site{People: 60, AssetLifetime: 48 * time.Hour}
	plain, _ := runOnLog(t, sitelog.Write(t, site).Path)
	site.MarkedPrefetches = true
	marked, _ := runOnLog(t, sitelog.Write(t, site).Path, "--log-format", sitelog.Layout)
	for i, run := range marked.Runs {
		if run.PageMs != plain.Runs[i].PageMs {
			t.Errorf("%s: %+v with marked prefetches, and %+v without", run.Name, run.PageMs, plain.Runs[i].PageMs)
		}
	}
}

func TestTooFewPeopleGetNoAnswer(t *testing.T) {
	result, report := runOnLog(t, sitelog.Write(t, sitelog.Site{People: 9}).Path)
	if !result.Audience.TooFew || !strings.Contains(report, "<h1>This log has too few people") || strings.Contains(report, `class="tiles"`) {
		t.Errorf("%+v", result.Audience)
	}
}

func TestInspectCountsAndListsVisitors(t *testing.T) {
	truth := sitelog.Write(t, sitelog.Site{People: 20})
	stdout, stderr, _ := withLog(t, "", "inspect", truth.Path, "--json")
	var got struct {
		People       int            `json:"people"`
		PageViews    int            `json:"page_views"`
		VisitorKinds map[string]int `json:"visitor_kinds"`
	}
	if json.Unmarshal([]byte(stdout), &got) != nil || got.People != 20 || got.PageViews != truth.PageViews || got.VisitorKinds["people"] != truth.Lines-180 || got.VisitorKinds["monitors"] != 60 {
		t.Error(stdout, stderr)
	}
	stdout, stderr, _ = withLog(t, "", "inspect", truth.Path, "--visitors", "--set", "workload.overrule=[{kind: machinery, path: /login}]")
	for _, want := range []string{"monitor\t60\t0\t192.0.2.2\tasked for one URL at steady intervals\tMozilla/", "machinery\t60\t0\t192.0.2.3\tis named by workload.overrule.0"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("no %q in %s%s", want, stdout, stderr)
		}
	}
	stdout, _, _ = withLog(t, `a - - [01/Jul/2025:12:00:00 +0000] "GET / HTTP/1.1" 200 1 "-" "x\x1b[2J\ty\nz"`+"\n", "inspect", "-", "--visitors")
	if strings.Contains(stdout, "\x1b") || strings.Count(stdout, "\t") != 10 || strings.Count(stdout, "\n") != 2 {
		t.Errorf("a User-Agent did not stay in its cell: %q", stdout)
	}
}

func TestTrainLearnsFromPeopleOnly(t *testing.T) {
	var log strings.Builder
	for _, address := range []string{"a", "b", "c"} {
		log.WriteString(address + ` - - [01/Jul/2025:12:00:00 +0000] "GET / HTTP/1.1" 200 1 "-" "Googlebot/2.1"` + "\n")
	}
	model := filepath.Join(t.TempDir(), "m")
	if _, stderr, status := withLog(t, log.String(), "train", "-", "--out", model); status != exitBadInput || !strings.Contains(stderr, "--set workload.visitors=all") {
		t.Errorf("status %d, and %s", status, stderr)
	}
	if stdout, stderr, _ := withLog(t, log.String(), "train", "-", "--out", model, "--set", "workload.visitors=all"); !strings.Contains(stdout, "on 3 requests") {
		t.Error(stdout, stderr)
	}
}

// Three browsers at one address may be one person, whose pages are not public.
func TestTrainCountsAnAddressOnceTowardsMinClients(t *testing.T) {
	var log strings.Builder
	for _, system := range []string{"Linux", "Android", "Windows"} {
		log.WriteString(`a - - [01/Jul/2025:12:00:00 +0000] "GET / HTTP/1.1" 200 1 "-" "Mozilla/5.0 (` + system + `)"` + "\n")
	}
	if stdout, stderr, _ := withLog(t, log.String(), "train", "-", "--out", filepath.Join(t.TempDir(), "m")); !strings.Contains(stdout, "3 requests for 1 URLs, of which a surrogate may hint 0") {
		t.Error(stdout, stderr)
	}
}
