package sweep

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

const site = `
clock: virtual
workload: {generate: {pages: 12, visitors: 25}, pacing: page}
clients: {link: slow-4g}
surrogate: {predictor: dg}
`

const thresholds = "surrogate.predictor.threshold=0.1,0.3,0.6"

func newGrid(text string, seeds int, axes ...string) (*Grid, error) {
	plan, err := scenario.Parse("test.yaml", []byte(text), nil)
	if err != nil {
		return nil, err
	}
	spec := scenario.Sweep{Seeds: seeds}
	for _, text := range axes {
		axis, err := scenario.ParseAxis(text)
		if err != nil {
			return nil, err
		}
		spec.Grid = append(spec.Grid, axis)
	}
	return NewGrid(plan, spec, (*scenario.Plan).CheckFiles)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func options(dir string, index, count int) Options {
	return Options{Dir: dir, Shard: Shard{index, count}, Budget: 0.1}
}

// runShard gives the folder of its journal.
func runShard(t *testing.T, g *Grid, index, count int) string {
	t.Helper()
	job := must(g.Open(options(t.TempDir(), index, count)))
	var steps atomic.Int64
	if err := job.Run(t.Context(), func(n int64) { steps.Add(n) }); err != nil || steps.Load() != int64(job.Total*Steps) {
		t.Fatalf("%v, after %d steps of %d trials", err, steps.Load(), job.Total)
	}
	return job.Dir
}

func sweep(t *testing.T, text string, seeds int, axes ...string) *Result {
	t.Helper()
	return must(Read(-1, runShard(t, must(newGrid(text, seeds, axes...)), 1, 1)))
}

func outputs(dirs ...string) string {
	r := must(Read(-1, dirs...))
	return string(must(json.Marshal(r))) + string(r.CSV())
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestShardedEqualsUnsharded(t *testing.T) {
	g := must(newGrid(site, 2, thresholds))
	want := outputs(runShard(t, g, 1, 1))
	for _, count := range []int{3, 9} { // there are 8 trials, with the oracle's
		var dirs []string
		for index := count; index > 0; index-- {
			dirs = append(dirs, runShard(t, g, index, count))
		}
		if outputs(dirs...) != want {
			t.Errorf("%d shards give another result", count)
		}
	}
}

func TestBadShardsAreRefused(t *testing.T) {
	g := must(newGrid(site, 1, thresholds))
	one, two := runShard(t, g, 1, 2), runShard(t, g, 2, 2)
	for want, dirs := range map[string][]string{
		"shard 1/2 is missing":           {two},
		"shard 2/2 is missing":           {one},
		"shard 2/2 is doubled":           {one, two, two},
		"differ in the number of shards": {one, runShard(t, g, 2, 3)},
		"differ in scenario":             {one, runShard(t, must(newGrid(site+"seed: 7", 1, thresholds)), 2, 2)},
		"holds no journal":               {one, two, t.TempDir()},
	} {
		_, err := Read(-1, dirs...)
		wantError(t, err, want)
	}
}

func TestAKilledSweepIsPartialAndThenResumes(t *testing.T) {
	g := must(newGrid(site, 2, thresholds))
	dir := runShard(t, g, 1, 1)
	want, path := outputs(dir), journalsIn(dir)[0]
	lines := strings.SplitAfter(string(must(os.ReadFile(path))), "\n")
	if err := os.WriteFile(path, []byte(strings.Join(lines[:4], "")+lines[4][:50]), 0o644); err != nil {
		t.Fatal(err)
	}
	if r := must(Read(-1, dir)); !r.Partial || r.Trusted || !strings.Contains(r.Problems[0], "5 of the 8 trials") {
		t.Errorf("partial %v, with %q", r.Partial, r.Problems)
	}

	ctx, interrupt := context.WithCancel(t.Context())
	if err := must(g.Open(options(dir, 1, 1))).Run(ctx, func(int64) { interrupt() }); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted sweep gave %v", err)
	}
	job := must(g.Open(options(dir, 1, 1)))
	if job.Done < 3 || len(job.pending) != 8-job.Done {
		t.Errorf("%d done and %d pending", job.Done, len(job.pending))
	}
	if err := job.Run(t.Context(), func(int64) {}); err != nil || outputs(dir) != want {
		t.Errorf("resumed: %v, or another result", err)
	}
}

func TestOtherResultsAreNotOverwrittenUnasked(t *testing.T) {
	dir := runShard(t, must(newGrid(site, 1, thresholds)), 1, 1)
	other, o := must(newGrid(site, 2, thresholds)), options(dir, 1, 1)
	_, err := other.Open(o)
	wantError(t, err, "--force")
	if o.Force = true; must(other.Open(o)).Done != 0 || Holds(dir) {
		t.Error("--force kept the other sweep")
	}
	if err := os.WriteFile(filepath.Join(dir, "report.html"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	_, err = other.Open(o)
	wantError(t, err, "no sweep's journal")
}

func TestTheDigestFollowsTheContentOfTheLogAndNotItsPlace(t *testing.T) {
	digest := func(log string) string {
		path := filepath.Join(t.TempDir(), "access.log")
		if err := os.WriteFile(path, []byte(log), 0o644); err != nil {
			t.Fatal(err)
		}
		return must(newGrid("{clock: virtual, surrogate: {predictor: dg}, workload: {trace: ['"+path+"']}}", 1, thresholds)).outline.Digest
	}
	if a, moved, changed := digest("a"), digest("a"), digest("b"); a != moved || a == changed {
		t.Errorf("digests %s, %s and %s", a, moved, changed)
	}
}

func TestGridMistakes(t *testing.T) {
	hundred := "=" + strings.Repeat("1,", 100) + "1"
	for want, axes := range map[string][]string{
		"nothing to sweep":     nil,
		"--seeds":              {"seed=1,2"},
		"no key to sweep":      {"clock=live,virtual"},
		"twice":                {thresholds, thresholds},
		"limit of 10000":       {"clients.connections" + hundred, "clients.max_hints" + hundred},
		"clients.prefetch=oft": {"clients.prefetch=idle,oft"},
		"from standard input":  {"workload.trace=[['-']]"},
	} {
		_, err := newGrid(site, 1, axes...)
		wantError(t, err, want)
	}
}

func TestANameDoesNotWipeOutAnEarlierAxis(t *testing.T) {
	g := must(newGrid(site, 1, "surrogate.predictor.threshold=0.1", "surrogate.predictor.name=ppm"))
	if p := g.runs[0].run.Surrogate.Predictor; p.Name != "ppm" || p.Params["threshold"] != "0.1" {
		t.Errorf("%+v", p)
	}
}

func TestAnOverriddenAxisIsPointedOut(t *testing.T) {
	g := must(newGrid(site+"compare: {bold: {surrogate: {predictor: {threshold: 0.2}}}}", 1, thresholds))
	if len(g.outline.Warnings) != 1 {
		t.Errorf("warnings: %q", g.outline.Warnings)
	}
}

func TestSettingsAreRankedOnlyAgainstTheirOwnBaseline(t *testing.T) {
	r := sweep(t, site, 1, thresholds, "clients.link=modem,fibre")
	if len(r.Groups) != 2 || r.Groups[1].Name != "link fibre" || r.Settings[3].Name != "threshold 0.3, link fibre" || r.Groups[1].Bound == nil {
		t.Fatalf("groups %+v, setting %+v", r.Groups, r.Settings[3])
	}
	for _, s := range r.Settings {
		if slow := s.Trials[0].Baseline.ResponseMs.Mean > 1000; slow != (s.Values[1] == "modem") || s.Trials[0].Baseline.Prefetched() {
			t.Errorf("%s has the baseline %+v", s.Name, s.Trials[0].Baseline)
		}
	}
}

func TestWithNoPredictorTheScenarioIsTheBaseline(t *testing.T) {
	r := sweep(t, strings.Replace(site, "surrogate: {predictor: dg}", "", 1), 1, "clients.link=slow-4g,fibre")
	if same, fast := r.Settings[0].VsBaseline, r.Settings[1].VsBaseline; same.TimeSaved.Value != 0 || fast.TimeSaved.Value < 0.5 || !r.Settings[1].Best {
		t.Errorf("%+v, then %+v", same, fast)
	}
}

type panicking struct{}

func (panicking) PrefetchInit(predictor.Env) error           { return nil }
func (panicking) GetHints(predictor.Access) []predictor.Hint { panic("broken") }
func (panicking) UpdateStats(predictor.Access)               {}

func init() { predictor.Register("panicking", func() predictor.Predictor { return panicking{} }) }

func TestAFailedTrialIsNamedAndTriedAgain(t *testing.T) {
	g := must(newGrid(site, 1, "surrogate.predictor=panicking,dg"))
	dir := runShard(t, g, 1, 1)
	r := must(Read(-1, dir))
	if r.Trusted || !strings.Contains(r.Problems[0], `"panicking" failed`) || r.Settings[0].VsBaseline != nil || r.Settings[1].VsBaseline == nil {
		t.Errorf("problems %q", r.Problems)
	}
	if rows := must(csv.NewReader(strings.NewReader(string(r.CSV()))).ReadAll()); rows[1][slices.Index(rows[0], "time_saved")] != "" {
		t.Errorf("its row is %q", rows[1])
	}
	if pending := must(g.Open(options(dir, 1, 1))).pending; !slices.Equal(pending, []int{0}) {
		t.Errorf("pending %v", pending)
	}
}

func TestCellsStayText(t *testing.T) {
	for cell, want := range map[string]string{"=1+1": "'=1+1", " @x": "' @x", "-a": "'-a", "+a": "'+a", "\t=1": `\t=1`, "-0.5": "-0.5", "a=b": "a=b"} {
		if got := asText(cell); got != want {
			t.Errorf("%q became %q, want %q", cell, got, want)
		}
	}
}

func TestVersion1OfTheJournalIsRead(t *testing.T) {
	r := must(Read(0.25, "testdata"))
	s := r.Settings[0]
	if !r.Trusted || r.Budget != 0.25 || s.Name != "threshold 0.3" || s.Trials[0].Run.Requests != 10 || s.VsBaseline.TimeSaved.Value != 0.2 || !s.Best {
		t.Errorf("%+v\n%+v", r, s)
	}
	want := strings.ReplaceAll(string(must(os.ReadFile("testdata/sweep-v1.json"))), "\r", "")
	var promised, got struct {
		Version, Seeds int
		Keys           []string
		Goal           string
		Budget         float64
		Settings       []struct {
			Name, Interval string
			Values         []string
			Frontier, Best bool
			VsBaseline     map[string]any `json:"vs_baseline"`
		}
	}
	if err := errors.Join(json.Unmarshal([]byte(want), &promised), json.Unmarshal(must(json.Marshal(r)), &got)); err != nil ||
		string(must(json.Marshal(got))) != string(must(json.Marshal(promised))) {
		t.Errorf("%v: got %+v, want %+v", err, got, promised)
	}
}

func FuzzJournal(f *testing.F) {
	f.Add(must(os.ReadFile("testdata/trials-1-of-1.jsonl")))
	f.Fuzz(func(t *testing.T, text []byte) {
		if j, err := parseJournal(text); err == nil {
			if r := j.result(); strings.Count(string(r.CSV()), "\n") < len(r.Settings) {
				t.Error("the CSV lacks a setting")
			}
		}
	})
}
