package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit/sitelog"
)

func TestAdviseAnswersAndLeavesAFolderToDeploy(t *testing.T) {
	log, dir := sitelog.Write(t, sitelog.Site{People: 30, AssetLifetime: 48 * time.Hour}).Path, filepath.Join(t.TempDir(), "it's out")
	args := []string{"advise", log, "--out", dir, "--set", "clients.browser=chromium", "--max-requests", "50%", "--deny", "^/gallery/"}
	stdout, stderr, status := withLog(t, "", args...)
	if status != exitDone {
		t.Fatal(stderr)
	}
	var result analyze.Result
	if text, err := os.ReadFile(filepath.Join(dir, "result.json")); err != nil || json.Unmarshal(text, &result) != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"baseline", "conservative", "moderate", result.Advice.Best} {
		if !slices.ContainsFunc(result.Runs, func(r *analyze.Run) bool { return r.Name == name }) {
			t.Errorf("no run is named %q", name)
		}
	}
	if words := strings.Join(strings.Fields(stdout), " "); !strings.HasPrefix(words, result.Advice.Recommendation+" That saves") {
		t.Errorf("it does not open with the recommendation:\n%s", stdout)
	}
	expectWords(t, stdout, result.Advice.Best+" *", "10% more bytes and 50% more server requests", "Landings are", "200 ms for a page")
	for name, want := range map[string]string{
		"report.html": result.Advice.Best[:8], "plots/saving-against-bytes.svg": "Bytes added", "deploy-files/left-out.txt": "left out\t/gallery/\tit is denied",
	} {
		if text, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q: %v", name, want, err)
		}
	}
	if _, stderr, status := withLog(t, "", args...); status != exitBadInput || !strings.Contains(stderr, "--force") {
		t.Errorf("a second run into the folder gives %d: %s", status, stderr)
	}
}

func TestAdviseRefusesBadInput(t *testing.T) {
	log := sitelog.Write(t, sitelog.Site{People: 1}).Path
	for want, args := range map[string][]string{
		"name a log": {}, "does not exist": {"missing.log"}, "percentage": {log, "--budget", "10"},
		"missing closing": {log, "--deny", "(a"}, "chooses that itself": {log, "--set", "clock=live"},
	} {
		if _, stderr, status := withLog(t, "", append([]string{"advise"}, args...)...); status != exitBadInput || !strings.Contains(stderr, want) {
			t.Errorf("%q gives %d: %s", args, status, stderr)
		}
	}
}
