package experiment

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

const varied = `
clock: virtual
workload: {generate: {visitors: 60, pages: 20}, pacing: page}
origin: {delay: {dist: exponential, mean: 50ms}, link: t1}
surrogate: {predictor: dg}
proxies: [{cache: 100kB}]
clients: {link: slow-4g}
compare:
  dg: {}
  ppm: {surrogate: {predictor: ppm}}
  budget: {surrogate: {predictor: budget}}
  other site: {seed: 2}
`

func load(t *testing.T, text string, sets ...string) *Experiment {
	t.Helper()
	plan, err := scenario.Parse("s.yaml", []byte(text), sets)
	if err != nil {
		t.Fatal(err)
	}
	x, err := Load(t.Context(), plan, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return x
}

type watched struct {
	done, total atomic.Int64
	onAdd       func()
}

func (w *watched) Close() {}

func (w *watched) Add(n int64) {
	if w.done.Add(n); w.onAdd != nil {
		w.onAdd()
	}
}

func (w *watched) watch(_ string, total int64) Progress {
	w.total.Add(total)
	return w
}

func run(t *testing.T, x *Experiment) (string, *analyze.Result) {
	t.Helper()
	var progress watched
	dir, result, err := x.Run(t.Context(), Options{Folder: Folder{Dir: t.TempDir()}, Watch: progress.watch})
	if err != nil {
		t.Fatal(err)
	}
	if done, total := progress.done.Load(), progress.total.Load(); done != total {
		t.Errorf("progress ended at %d of %d", done, total)
	}
	return dir, result
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestOneSeedGivesTheSameBytesOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	dir, _ := run(t, load(t, varied))
	one := contents(t, dir)
	runtime.GOMAXPROCS(8)
	dir, _ = run(t, load(t, varied))
	if many := contents(t, dir); len(one) != 6 || !maps.Equal(one, many) {
		t.Errorf("the %d files written on one core are not the %d written on eight", len(one), len(many))
	}
}

func TestResultIsThatOfTheLogs(t *testing.T) {
	dir, result := run(t, load(t, varied, "bound=false"))
	again, err := analyze.Dirs(dir)
	if err != nil {
		t.Fatal(err)
	}
	a, _ := json.Marshal(result)
	b, _ := json.Marshal(again)
	if !bytes.Equal(a, b) || !result.Trusted || result.Runs[1].PrefetchHits == 0 {
		t.Errorf("collected %s\nread back %s", a, b)
	}
}

func TestRunsShareAWorkloadWhereTheyCan(t *testing.T) {
	jobs := load(t, varied).Jobs
	if jobs[0].Workload != jobs[3].Workload || jobs[0].Workload == jobs[4].Workload {
		t.Error("only the run with another seed needs a workload of its own")
	}
}

func TestBound(t *testing.T) {
	const plain = "{clock: virtual, workload: {generate: {visitors: 40}, pacing: page}, clients: {link: dsl}}"
	_, want := run(t, load(t, plain, "surrogate.predictor=oracle"))
	for sets, bounded := range map[string]bool{
		"":                                   false,
		"surrogate.predictor=dg":             true,
		"surrogate.predictor=dg bound=false": false,
		"surrogate.predictor=dg clients.prefetch=none":               false,
		"compare.a.surrogate.predictor=dg":                           true,
		"compare.a.surrogate.predictor=dg compare.a.clients.link=3g": false,
	} {
		_, got := run(t, load(t, plain, strings.Fields(sets)...))
		if (got.Bound != nil) != bounded || bounded && got.Bound.PageMs != want.Runs[1].PageMs {
			t.Errorf("%s: bound %+v; the oracle's own run has %+v", sets, got.Bound, want.Runs[1].PageMs)
		}
	}
}

func TestInterruptedExperimentIsPartial(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	progress := watched{onAdd: interrupt}
	_, result, err := load(t, varied, "workload.generate.visitors=1000").Run(ctx, Options{Folder: Folder{Dir: t.TempDir()}, Watch: progress.watch})
	if !errors.Is(err, context.Canceled) || result == nil || !result.Partial || result.Trusted {
		t.Errorf("error %v, result %+v", err, result)
	}
}

func TestDigestNamesSettingsAndWorkloadButNoPath(t *testing.T) {
	digest := func(size string, sets ...string) string {
		log := filepath.Join(t.TempDir(), "access.log")
		if err := os.WriteFile(log, []byte(`a - - [01/Jan/2025:00:00:00 +0000] "GET / HTTP/1.1" 200 `+size+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return load(t, "{}", append(sets, "workload.trace="+log)...).Jobs[0].Digest()
	}
	if d := digest("10"); d != digest("10") || d == digest("11") || d == digest("10", "clients.link=dsl") {
		t.Error("the digest must change with the log and the settings, and with nothing else")
	}
}
