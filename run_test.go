package prefetchlab_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab"
	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/cli"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// faulty panics when it is asked for hints.
type faulty struct{}

func (faulty) PrefetchInit(predictor.Env) error           { return nil }
func (faulty) GetHints(predictor.Access) []predictor.Hint { panic("as told") }
func (faulty) UpdateStats(predictor.Access)               {}

func init() {
	predictor.Register("faulty", func() predictor.Predictor { return faulty{} })
	predictor.Register("absent", func() predictor.Predictor { return nil })
}

// brief takes about a second a run on the live clock.
const brief = `
speed: 20
workload: {generate: {visitors: 4, pages: 5, embedded: 0, visit_pages: 2, duration: 2s, think: 1s}}
surrogate: {predictor: dg}
`

func TestRunGivesWhatTheCommandGives(t *testing.T) {
	const log, set = "examples/quickstart.log", "clients.link=3g"
	var want strings.Builder
	args := []string{"run", "--trace", log, "--set", set, "--json", "--out", t.TempDir()}
	if status := cli.Execute(t.Context(), args, nil, &want, io.Discard); status != 0 {
		t.Fatalf("the command ended with %d", status)
	}
	for _, dir := range []string{"", t.TempDir()} {
		result, err := prefetchlab.Run(t.Context(), prefetchlab.Config{Trace: []string{log}, Set: []string{set}, Dir: dir})
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := json.MarshalIndent(result, "", "  "); string(got)+"\n" != want.String() {
			t.Errorf("with Dir %q the result is\n%s\nand the command's is\n%s", dir, got, &want)
		}
	}
}

func TestRunKeepsResultsInDirUnlessForced(t *testing.T) {
	c := prefetchlab.Config{YAML: brief, Set: []string{"clock=virtual"}, Dir: filepath.Join(t.TempDir(), "new")}
	first, err := prefetchlab.Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(c.Dir, "report.html")); err != nil {
		t.Error(err)
	}
	if read, err := analyze.Dirs(c.Dir); err != nil || read.Runs[1].ResponseMs != first.Runs[1].ResponseMs {
		t.Errorf("the folder reads as %+v, %v", read, err)
	}
	if _, err := prefetchlab.Run(t.Context(), c); err == nil || !strings.Contains(err.Error(), "earlier results") {
		t.Errorf("a second run gave %v", err)
	}
	c.Force = true
	if _, err := prefetchlab.Run(t.Context(), c); err != nil {
		t.Error(err)
	}
}

func TestALiveRunStaysInThisProcessAndLeavesNothingBehind(t *testing.T) {
	testkit.NoLeaks(t)
	scratch := t.TempDir()
	t.Chdir(scratch)
	t.Setenv("TMPDIR", scratch)
	c := prefetchlab.Config{YAML: brief, Set: []string{"proxies=[{cache: 1MB}]"}}
	live, err := prefetchlab.Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	c.Set = append(c.Set, "clock=virtual")
	virtual, err := prefetchlab.Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	for i, run := range live.Runs {
		if live.Clock != "live" || run.Errors > 0 || run.Requests != virtual.Runs[i].Requests || run.ServerRequests == 0 {
			t.Errorf("on the %s clock, the run is %+v", live.Clock, run)
		}
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestAMistakeIsAnError(t *testing.T) {
	with := func(sets ...string) prefetchlab.Config { return prefetchlab.Config{YAML: brief, Set: sets} }
	for _, c := range []struct {
		config prefetchlab.Config
		want   string
	}{
		{prefetchlab.Config{}, "nothing to run"},
		{prefetchlab.Config{File: "a.yaml", YAML: brief}, "not both"},
		{prefetchlab.Config{File: "missing.yaml"}, "missing.yaml"},
		{prefetchlab.Config{YAML: "\nclok: virtual"}, `Config.YAML:2: clok: unknown key; did you mean "clock"?`},
		{prefetchlab.Config{YAML: "clock: virtual"}, "workload"},
		{prefetchlab.Config{Trace: []string{"missing.log"}}, "missing.log does not exist"},
		{prefetchlab.Config{Trace: []string{"LICENSE"}}, "LICENSE"},
		{prefetchlab.Config{Trace: []string{""}}, "empty path"},
		{prefetchlab.Config{YAML: brief, Dir: "LICENSE"}, "is a file"},
		{with("clients.link"), "key=value"},
		{with("surrogate.predictor=ppn"), `did you mean "ppm"?`},
		{with("surrogate.predictor=absent", "clock=virtual"), "predictor absent"},
		{with("surrogate.predictor=faulty", "clock=virtual"), "as told"},
		{with("surrogate.predictor=faulty", "clock=live"), "as told"},
	} {
		if _, err := prefetchlab.Run(t.Context(), c.config); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gave %v, want %q", c.config, err, c.want)
		}
	}
}

func TestRunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, clock := range []string{"clock=virtual", "clock=live"} {
		if _, err := prefetchlab.Run(ctx, prefetchlab.Config{YAML: brief, Set: []string{clock}}); !errors.Is(err, context.Canceled) {
			t.Errorf("with %s it gave %v", clock, err)
		}
	}
}

func TestALiveCrowdHasNoOrigin(t *testing.T) {
	const crowd = "crowd: {files: [{size: 1kB}], arrivals: even, users: [{rate: 30, duration: 100ms}]}"
	result, err := prefetchlab.Run(t.Context(), prefetchlab.Config{YAML: crowd})
	if err != nil {
		t.Fatal(err)
	}
	run := result.Runs[0]
	if roles := strings.Join(run.Header.Roles, " "); roles != "supervisor clients surrogate" || run.Requests != 3 || run.Errors != 0 {
		t.Errorf("the roles are %q, with %d requests and %d errors", roles, run.Requests, run.Errors)
	}
}
