package experiment

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func asJSON(r *analyze.Result) string {
	text, _ := json.Marshal(r)
	return string(text)
}

func reread(t *testing.T, dir string) string {
	t.Helper()
	result, err := analyze.Dirs(dir)
	if err != nil {
		t.Fatal(err)
	}
	return asJSON(result)
}

func TestTheResultIsTheSameHoweverLogsAreKept(t *testing.T) {
	plainDir, plain := run(t, load(t, varied, "bound=false", "events=plain"))
	zstdDir, packed := run(t, load(t, varied, "bound=false", "events=zstd"))
	noneDir, none := run(t, load(t, varied, "bound=false", "events=none"))
	if want := asJSON(plain); asJSON(packed) != want || asJSON(none) != want || reread(t, zstdDir) != want {
		t.Error("the results differ")
	}
	const log = "events/dg/virtual.jsonl"
	if whole, small := len(contents(t, plainDir)[log]), len(contents(t, zstdDir)[log+".zst"]); small == 0 || small > whole/4 {
		t.Errorf("a log of %d bytes was compressed to %d", whole, small)
	}
	if files := contents(t, noneDir); len(files) != 1 {
		t.Errorf("with events: none, %d files were written beside the scenario", len(files)-1)
	}
}

func TestLiveLogsAreCompressedOrRemovedAtTheEnd(t *testing.T) {
	dir, result := run(t, load(t, varied, "bound=false")) // both clocks leave the same files
	if err := keepLiveLogs(dir, scenario.ZstdLogs); err != nil {
		t.Fatal(err)
	}
	if files := contents(t, dir); len(files) != 6 || files["events/dg/virtual.jsonl.zst"] == "" || reread(t, dir) != asJSON(result) {
		t.Error("the compressed logs do not take the place of the plain ones")
	}

	if err := keepLiveLogs(dir, scenario.NoLogs); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "result.json"), []byte(asJSON(result)), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := analyze.Dirs(dir); err == nil || !strings.Contains(err.Error(), "kept no event logs") {
		t.Errorf("analyzing a folder without logs gives %v", err)
	}
	if err := (Folder{Dir: dir, Earlier: Replace}).Check(); err != nil {
		t.Errorf("a result without logs cannot be replaced: %v", err)
	}
}
