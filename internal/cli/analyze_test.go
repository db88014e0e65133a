package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// inSmallLab moves to a folder with a scenario, s.yaml, and gives a way to run commands there.
func inSmallLab(t *testing.T) func(wantStatus int, command string) string {
	t.Chdir(t.TempDir())
	scenario := "{clock: virtual, workload: {generate: {pages: 10, visitors: 20}}, clients: {link: dsl}, surrogate: {predictor: dg}, sweep: {grid: {surrogate.predictor.threshold: [0.2, 0.5]}}}"
	if err := os.WriteFile("s.yaml", []byte(scenario), 0o644); err != nil {
		t.Fatal(err)
	}
	return func(wantStatus int, command string) string {
		t.Helper()
		var out, log strings.Builder
		if status := Execute(t.Context(), strings.Fields(command), nil, &out, &log); status != wantStatus {
			t.Fatalf("%s: status %d, want %d\n%s", command, status, wantStatus, log.String())
		} else if status != exitDone {
			return log.String()
		}
		return out.String()
	}
}

func sameFiles(t *testing.T, a, b string, names ...string) {
	t.Helper()
	for _, name := range names {
		first, _ := os.ReadFile(filepath.Join(a, name))
		if second, err := os.ReadFile(filepath.Join(b, name)); err != nil || string(first) != string(second) {
			t.Errorf("%s differs between %s and %s: %v", name, a, b, err)
		}
	}
}

func TestAnalyzeGivesTheRunsReportFromItsLogs(t *testing.T) {
	lab := inSmallLab(t)
	if table := lab(0, "run s.yaml --out a"); lab(0, "analyze a --out b") != table {
		t.Error("the tables differ")
	}
	sameFiles(t, "a", "b", "result.json", "report.html")

	if err := os.Remove("a/report.html"); err != nil {
		t.Fatal(err)
	}
	lab(0, "analyze a")
	if err := os.Truncate("a/events/prefetch/virtual.jsonl", 5000); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(lab(0, "analyze a --json"), `"partial": true`) || !strings.Contains(lab(0, "timeline a"), "partial") {
		t.Error("a log that was cut short looks whole")
	}
	sameFiles(t, "a", "b", "result.json", "report.html") // written when missing, then left alone
	for command, want := range map[string]string{"analyze a a": "doubled", "analyze b": "no event logs", "analyze a --budget 5%": "for a sweep"} {
		if got := lab(2, command); !strings.Contains(got, want) {
			t.Errorf("%s: %s", command, got)
		}
	}
}

func TestSweepShardsMergeIntoTheUnshardedFiles(t *testing.T) {
	lab := inSmallLab(t)
	lab(0, "sweep s.yaml --seeds 2 --budget 50% --out whole")
	lab(0, "sweep s.yaml --seeds 2 --budget 50% --out parts --shard 1/2")
	if got := lab(2, "analyze parts"); !strings.Contains(got, "shard 2/2 is missing") {
		t.Error(got)
	}
	lab(0, "sweep s.yaml --seeds 2 --budget 50% --out parts --shard 0/2")
	lab(0, "analyze parts")
	sameFiles(t, "whole", "parts", "sweep.json", "sweep.csv", "report.html")

	for flags, want := range map[string]string{
		"--out whole": "--force", "--budget 10": "10%", "--set clock=live": "virtual clock",
		"--grid surrogate.predictor.treshold=0.1": "threshold",
	} {
		if got := lab(2, "sweep s.yaml "+flags); !strings.Contains(got, want) {
			t.Errorf("%s: %s", flags, got)
		}
	}
}

func TestAModelThatCannotBeLoadedIsRefusedBeforeTheRun(t *testing.T) {
	run := inSmallLab(t)
	for model, want := range map[string]string{"s.yaml": "not a saved model", "absent": "absent"} {
		if got := run(exitBadInput, "run s.yaml --set surrogate.predictor.load="+model); !strings.Contains(got, want) || !strings.Contains(got, "predictor.load") {
			t.Errorf("%s: %s", model, got)
		}
	}
}

func TestARunOfTheOracleIsNotNamedTheBest(t *testing.T) {
	got := inSmallLab(t)(exitDone, "run s.yaml --set compare.cheat.surrogate.predictor=oracle --set compare.honest.surrogate.predictor.threshold=0.1")
	if !strings.Contains(got, "cheat") || strings.Contains(got, "“cheat”") || !strings.Contains(got, "“honest”") {
		t.Error(got)
	}
}

func TestAMistakeInASliceNamesItsFlag(t *testing.T) {
	run := inSmallLab(t)
	if said := run(exitBadInput, "run s.yaml --limit many"); !strings.Contains(said, "--limit many") || strings.Contains(said, "--set") {
		t.Errorf("it says %q", said)
	}
}
