package experiment

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func write(t *testing.T, dir string, names ...string) {
	t.Helper()
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte("old"), 0o644)); err != nil {
			t.Fatal(err)
		}
		at := time.Date(2025, 1, 2, 3, 4, 5, 0, time.Local)
		if err := os.Chtimes(path, at, at); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNothingIsOverwrittenUnasked(t *testing.T) {
	earlier := []string{"events/a.jsonl", "notes.txt", "result.json", "scenario.yaml"}
	const kept = "earlier/2025-01-02-030405/"
	for name, c := range map[string]struct {
		before  []string
		earlier Earlier
		after   []string // nil: refused
	}{
		"other files":         {[]string{"notes.txt"}, Refuse, []string{"notes.txt", "scenario.yaml"}},
		"results":             {earlier, Refuse, nil},
		"results, replaced":   {earlier, Replace, []string{"notes.txt", "scenario.yaml"}},
		"results, archived":   {earlier, Archive, []string{kept + "events/a.jsonl", kept + "result.json", kept + "scenario.yaml", "notes.txt", "scenario.yaml"}},
		"the user's scenario": {[]string{"scenario.yaml"}, Replace, nil},
		"the user's plots":    {[]string{"plots/mine.svg"}, Replace, nil},
	} {
		f := Folder{Dir: t.TempDir(), Earlier: c.earlier}
		write(t, f.Dir, c.before...)
		checked := f.Check()
		_, err := f.Claim([]byte("new"))
		files, want := contents(t, f.Dir), c.after
		if refused := want == nil; refused {
			want = c.before
		}
		if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, want) || (err != nil) != (c.after == nil) ||
			(checked != nil) != (err != nil) || (files["scenario.yaml"] == "new") == (err != nil) {
			t.Errorf("%s: error %v, files %v", name, err, files)
		}
	}
}

func TestDefaultFolderIsAlwaysNew(t *testing.T) {
	t.Chdir(t.TempDir())
	seen := map[string]bool{}
	for range 3 {
		dir, err := Folder{}.Claim(nil)
		if err != nil || seen[dir] || filepath.Dir(dir) != "results" {
			t.Fatalf("%q, %v", dir, err)
		}
		seen[dir] = true
	}
}

func TestAnArchivedScenarioStillFindsItsLog(t *testing.T) {
	top := t.TempDir()
	results := Folder{Dir: filepath.Join(top, "results"), Earlier: Archive}
	for _, claim := range []struct {
		Folder
		log string
	}{{results, "../a.log"}, {Folder{Dir: filepath.Join(results.Dir, WholeFolder)}, "../../a.log"}, {results, "b.log"}} {
		if _, err := claim.Claim([]byte("workload: {trace: " + claim.log + "}")); err != nil {
			t.Fatal(err)
		}
	}
	archives, _ := filepath.Glob(filepath.Join(results.Dir, "earlier", "*"))
	if len(archives) != 1 {
		t.Fatalf("the archives are %v", archives)
	}
	for _, name := range []string{scenarioFile, filepath.Join(WholeFolder, scenarioFile)} {
		path := filepath.Join(archives[0], name)
		text, _ := os.ReadFile(path)
		if plan, err := scenario.Parse(path, text, nil); err != nil || !slices.Equal(plan.Scenario.Workload.Trace, []string{filepath.Join(top, "a.log")}) {
			t.Errorf("%s: %v\n%s", name, err, text)
		}
	}
}
