package advise

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

var tenPercent = Budget{Traffic: 0.1, Requests: NoLimit}

func advise(t *testing.T, visits []visit, budget Budget, sets ...string) (*Advice, *analyze.Run) {
	t.Helper()
	a, err := read(t, writeLog(t, visits, nil, ""), sets...).Advise(t.Context(), budget, nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(a.Result); err != nil || !a.Result.Trusted {
		t.Fatal(err, a.Result.Problems)
	}
	return a, runNamed(t, a.Result, a.Result.Advice.Best)
}

func runNamed(t *testing.T, r *analyze.Result, name string) *analyze.Run {
	t.Helper()
	i := slices.IndexFunc(r.Runs, func(run *analyze.Run) bool { return run.Name == name })
	if i < 0 {
		t.Fatalf("no run is named %q", name)
	}
	return r.Runs[i]
}

// rerun plays the scenario in the advice's folder.
func rerun(t *testing.T, a *Advice) *analyze.Result {
	t.Helper()
	dir, err := a.Save(experiment.Folder{Dir: filepath.Join(t.TempDir(), "out")})
	if err != nil {
		t.Fatal(err)
	}
	plan, err := experiment.ReadPlan(filepath.Join(dir, "scenario.yaml"), "", nil)
	if err != nil {
		t.Fatal(err)
	}
	result, err := experiment.RunPlan(t.Context(), plan, experiment.Options{Folder: experiment.Folder{Temporary: true}}, live.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// On a phone a stock rule gains only the 90 ms of a touch. A list hides the whole
// wait for each of these pages, which is at least a round trip and the server's 200 ms.
func TestAListWinsWhereEveryoneTakesOnePath(t *testing.T) {
	a, winner := advise(t, slices.Repeat([]visit{{android, "/ /a /b /c"}}, 40), tenPercent)
	advice := a.Result.Advice
	if !strings.Contains(advice.Best, "list") || advice.SavedMs.Value < 0.75*350 || winner.VsBaseline.TrafficAdded.Value > 0.1 {
		t.Errorf("%s: %s", advice.Best, advice.Effect)
	}
	baseline := a.Result.Runs[0].PageMs
	if saved := baseline.Mean - runNamed(t, a.Result, "conservative").PageMs.Mean; math.Abs(saved-0.75*90) > 3 {
		t.Errorf("the conservative rule saves %.1f ms a view, want 90 ms on three views of four", saved)
	}
	if baseline.Count != 64 || advice.ScoredOn.PageViews != 64 || advice.ChosenOn.PageViews != 48 || math.Abs(baseline.Mean-winner.PageMs.Mean-float64(advice.SavedMs.Value)) > 1e-6 {
		t.Errorf("%d views are scored, and %v ms saved: %+v, %+v", baseline.Count, advice.SavedMs.Value, advice.ChosenOn, advice.ScoredOn)
	}
	for _, page := range []string{"/a", "/b", "/c"} {
		if !strings.Contains(string(a.files["rules.html"]), `"`+page+`"`) {
			t.Errorf("the rules lack %s:\n%s", page, a.files["rules.html"])
		}
	}
	if again := rerun(t, a).Runs[1]; again.PageMs != winner.PageMs || again.Bytes != winner.Bytes {
		t.Errorf("the folder's scenario gives %+v, and the advice %+v", again.PageMs, winner.PageMs)
	}
}

func TestAListKnowsNothingOfTheLaterPart(t *testing.T) {
	visits := slices.Concat(slices.Repeat([]visit{{android, "/ /old"}}, 30), slices.Repeat([]visit{{android, "/ /new"}}, 20))
	a, _ := advise(t, visits, tenPercent)
	if list := runNamed(t, a.Result, "list"); list.PrefetchHits+list.LateHits > 0 || list.Prefetches != 20 {
		t.Errorf("the list made %d prefetches with %d hits, want 20 of the old page", list.Prefetches, list.PrefetchHits)
	}
	for name, text := range a.files {
		if strings.Contains(string(text), "/new") {
			t.Errorf("%s names a page of the later part", name)
		}
	}
}

func TestNothingIsAdvisedWhereNothingPays(t *testing.T) {
	for name, visits := range map[string][]visit{
		"Safari follows no hint": slices.Repeat([]visit{{iphone, "/ /a /b"}}, 30),
		"three visits":           slices.Repeat([]visit{{android, "/ /a /b"}}, 3),
		"one view":               {{android, "/"}},
	} {
		if a, _ := advise(t, visits, tenPercent); a.Result.Advice.Best != "baseline" || len(a.files) > 0 || !strings.HasPrefix(a.Result.Advice.Recommendation, "Do nothing") {
			t.Errorf("%s: %+v", name, a.Result.Advice)
		}
	}
}

func TestARefusalOfPrefetchesIsTheFirstThingToMend(t *testing.T) {
	const layout = `workload.log_format='$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $http_sec_purpose'`
	for status, refuses := range map[string]bool{"200": false, "429": true, "503": true} {
		path := writeLog(t, slices.Repeat([]visit{{android, "/ /a /b " + status + "/ahead"}}, 40), nil, " -")
		log, _ := os.ReadFile(path)
		if err := os.WriteFile(path, regexp.MustCompile(`(?m)(GET /ahead .*) -$`).ReplaceAll(log, []byte("$1 prefetch")), 0o600); err != nil {
			t.Fatal(err)
		}
		a, err := read(t, path, layout).Advise(t.Context(), tenPercent, nil)
		if err != nil {
			t.Fatal(err)
		}
		if reason := a.Result.Advice.Reason; strings.HasPrefix(reason, "First find what refuses prefetches: the server answered 40 of the 40") != refuses {
			t.Errorf("prefetches get %s, and it says: %s", status, reason)
		}
	}
}

func TestACapOnRequestsIsKept(t *testing.T) {
	// Each page's list costs a request for its file of rules, which is 3 more to a visit's 5. A stock rule costs 1.
	a, winner := advise(t, slices.Repeat([]visit{{android, "/ /a /b /c"}}, 40), Budget{Traffic: 0.1, Requests: 0.25})
	if winner.VsBaseline == nil || winner.VsBaseline.RequestsAdded.Value > 0.25 {
		t.Errorf("%s: %s", winner.Name, a.Result.Advice.Effect)
	}
}

func TestTheSameLogGivesTheSameAdvice(t *testing.T) {
	visits := slices.Repeat([]visit{{of2012, "/ /a /b"}, {of2012, "/a /c"}, {of2012, "/ /c /a"}}, 15)
	texts := map[string]bool{}
	var files []map[string][]byte
	for range 2 {
		a, _ := advise(t, visits, tenPercent)
		text, _ := json.Marshal(a.Result)
		texts[string(text)], files = true, append(files, a.files)
	}
	if len(texts) != 1 || !reflect.DeepEqual(files[0], files[1]) {
		t.Error("two runs differ")
	}
}

func TestTheSurrogatesFilesAndScenarioHoldItsModel(t *testing.T) {
	l := read(t, writeLog(t, slices.Repeat([]visit{{android, "/ /a /b 302/it's-over /"}}, 40), nil, ""))
	a := newAdvisor(l, tenPercent, nil, t.TempDir())
	later, err := a.cut(scoringFrom, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	s := predicted
	s.spend, s.earlyHints = 0.05, true
	scored, err := a.score(t.Context(), later, []*trial{nil, {strategy: hover}, {strategy: s}})
	if err != nil {
		t.Fatal(err)
	}
	advice, err := a.prepare(later, &verdict{scored: scored, winner: scored[2]}, &analyze.Result{Advice: a.newAdvice()})
	if err != nil {
		t.Fatal(err)
	}
	if script := string(advice.files["surrogate.sh"]); !strings.Contains(script, "--scenario ../scenario.yaml --model site.model") || advice.files[modelFile] == nil {
		t.Errorf("the script is:\n%s", script)
	}
	if served := advice.winner.Surrogate; fmt.Sprint(served.Preloads, served.Deny) != `[{* [/site.css]}] [^(/it's-over(\?|$))]` {
		t.Errorf("the surrogate has the Early Hints %v, and denies %v", served.Preloads, served.Deny)
	}
	if served := advice.winner.Surrogate; served.Predictor.Params["extra"] != "0.0500" || !served.EarlyHints ||
		served.Intent != scenario.Moderate || served.IntentAction != scenario.IntentPrefetch {
		t.Errorf("the surrogate is %+v", served)
	}
	if again := rerun(t, advice).Runs[1]; again.VsBaseline.PageTimeSaved != scored[2].vs.PageTimeSaved {
		t.Errorf("the folder's scenario saves %v, and the advice %v", again.VsBaseline.PageTimeSaved, scored[2].vs.PageTimeSaved)
	}
}

func TestTheServersSendWhatTheScenarioSends(t *testing.T) {
	a := newAdvisor(read(t, writeLog(t, slices.Repeat([]visit{{android, "/ /a"}}, 3), nil, "")), tenPercent, nil, "")
	site := a.siteOf(&scenario.Surrogate{
		Hints: scenario.ByRules, Intent: scenario.Moderate, IntentAction: scenario.IntentPrerender,
		Predictor: scenario.Predictor{Name: "list", Params: map[string]string{"pages": `{"/": ["/site.css", "/a"], "*": ["/"]}`}},
		Preloads:  []scenario.PagePreloads{{Page: "/a"}, {Page: "*", URLs: []string{"/site.css"}}},
	})
	// A page that one table lacks gets that table's list for the other pages.
	style := []hint.Preload{{URL: "/site.css", As: "style"}}
	want := map[string]deploy.Hints{
		"/":  {Pages: []string{"/a"}, Objects: []string{"/site.css"}, Preloads: style},
		"/a": {Pages: []string{"/"}},
		"*":  {Pages: []string{"/"}, Preloads: style},
	}
	if !reflect.DeepEqual(site.Pages, want) || site.Prerenders || !site.StockRule.Prerender || site.StockRule.Intent != scenario.Moderate {
		t.Errorf("the site is %+v", site)
	}
}

// appendToLog adds so many copies of a request from a program.
func appendToLog(t *testing.T, path, request string, times int) {
	t.Helper()
	line := `10.9.9.9 - - [02/Jul/2025:00:00:00 +0000] "` + request + ` HTTP/1.1" 200 4000 "-" "curl/8"` + "\n"
	log, _ := os.ReadFile(path)
	if err := os.WriteFile(path, append(log, strings.Repeat(line, times)...), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestNoListNamesASignInPage(t *testing.T) {
	path := writeLog(t, slices.Repeat([]visit{{android, "/ /a /anmelden /b /administrator/"}}, 40), nil, "")
	appendToLog(t, path, "POST /anmelden", 41)
	appendToLog(t, path, "POST /a", 39) // fewer than its views, as with comments
	a := newAdvisor(read(t, path), tenPercent, nil, "")
	later, err := a.cut(scoringFrom, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	if hinted := later.past.lists.Prefetches(0.1, a.prices(later, listed)).URLs(); strings.TrimPrefix(strings.Join(hinted, " "), "/ ") != "/a /b" {
		t.Errorf("the lists name %s", hinted)
	}
	if left := fmt.Sprint(a.leftOut(later, listed)); !strings.Contains(left, "/anmelden no list names it, since most requests for it send a form") {
		t.Errorf("left out: %s", left)
	}
}

func TestDownloadsDoNotHideTheCost(t *testing.T) {
	// A visit loads a page of 9 kB and a style of 90 kB, and then downloads 27 kB, or 54.
	for pages, want := range map[string]string{
		"/ /1.zip /2.zip /3.zip":                      "",
		"/ /1.zip /2.zip /3.zip /4.zip /5.zip /6.zip": " Downloads and other requests outside pages are 35% of their bytes; to the rest it adds about 17%.",
	} {
		a := newAdvisor(read(t, writeLog(t, slices.Repeat([]visit{{android, pages}}, 20), nil, "")), tenPercent, nil, "")
		whole, err := a.slice(scenario.Slice{})
		if err != nil {
			t.Fatal(err)
		}
		if got := whole.besideDownloads(&analyze.Comparison{TrafficAdded: analyze.Change{Value: 0.11}}); got != want {
			t.Errorf("%s: got %q, want %q", pages, got, want)
		}
	}
}
