//go:build integration

package integration

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func outputIn(t *testing.T, dir, program string, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s%s", program, args, err, out, &stderr)
	}
	return out
}

// hitsOnBothClocks runs an example, cut down, and expects prefetch hits in its second run.
func hitsOnBothClocks(t *testing.T, binary, scenario string) {
	for _, clock := range []string{"virtual", "live"} {
		args := []string{"run", scenario, "--json", "--set", "clock=" + clock, "--set", "clients.link=cable", "--set",
			"workload.generate={pages: 5, visitors: 25, duration: 2s, think: 200ms, visit_pages: 3}"}
		var result analyze.Result
		if err := json.Unmarshal(outputIn(t, t.TempDir(), binary, args...), &result); err != nil {
			t.Fatal(err)
		}
		if r := result.Runs[1]; r.Errors > 0 || r.PrefetchHits+r.LateHits == 0 {
			t.Errorf("%s clock: %s has %d errors and %d hits", clock, r.Name, r.Errors, r.PrefetchHits+r.LateHits)
		}
	}
}

func TestTheGoPluginBuildsOutsideTheCheckoutAndRuns(t *testing.T) {
	dir := t.TempDir()
	outputIn(t, dir, testkit.Binary(t), "init", "--predictor", "go")
	outputIn(t, dir, "go", "test", ".")
	outputIn(t, dir, "go", "build", "-o", "custom", ".")
	binary := filepath.Join(dir, "custom")
	if list := string(outputIn(t, dir, binary, "predictors", "successor")); !strings.Contains(list, "what each hint claims") {
		t.Errorf("its parameter is not listed:\n%s", list)
	}
	outputIn(t, dir, binary, "check", "scenario.yaml")

	// What a predictor prints must not reach the result, on either clock.
	replaceIn(t, filepath.Join(dir, "main.go"), "	s.last, s.next = map", "	fmt.Println(\"starting\")\n	s.last, s.next = map")
	replaceIn(t, filepath.Join(dir, "main.go"), `"net/http"`, "\"fmt\"\n\"net/http\"")
	outputIn(t, dir, "go", "build", "-o", "custom", ".")
	hitsOnBothClocks(t, binary, filepath.Join(dir, "scenario.yaml"))
}

func replaceIn(t *testing.T, path, old, new string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil || !strings.Contains(string(text), old) {
		t.Fatalf("%s lacks %q: %v", path, old, err)
	}
	if err := os.WriteFile(path, []byte(strings.Replace(string(text), old, new, 1)), 0o644); err != nil {
		t.Fatal(err)
	}
}

func pythonProject(t *testing.T) (dir string) {
	testkit.Tool(t, "python3")
	dir = t.TempDir()
	outputIn(t, dir, testkit.Binary(t), "init", "--predictor", "python")
	return dir
}

func TestThePythonPluginRuns(t *testing.T) {
	dir := pythonProject(t)
	outputIn(t, dir, "python3", "-m", "unittest")
	outputIn(t, dir, testkit.Binary(t), "check", "--trace", filepath.Join(testkit.Root(), "examples", "quickstart.log"), "--", "python3", "predictor.py")
	replaceIn(t, filepath.Join(dir, "predictor.py"), ", flush=True", "") // which Python does not need under exec
	hitsOnBothClocks(t, testkit.Binary(t), filepath.Join(dir, "scenario.yaml"))
}

func TestCheckNamesEachMistakeOfAProgramWithItsCure(t *testing.T) {
	const hint, update, hints = `{"url": url, "probability": n / total}`, "predictor.update(call)", `answer({"hints": predictor.hints(call)})`
	for _, c := range []struct{ name, old, new, want string }{
		{"full URLs", `{"url": url,`, `{"url": "https://elsewhere.example" + url,`, "because the URL is on another site"},
		{"no such paths", `{"url": url,`, `{"url": "/old" + url,`, "because the site has no such URL"},
		{"misspelt key", hint, `{"url": url, "prob": n / total}`, `has "prob" but no "probability"`},
		{"bare URLs", hint, "url", "each hint must be an object"},
		{"percentages", hint, `{"url": url, "probability": 100 * n / total}`, "not from 0 to 1"},
		{"an answer to update", update, update + "; answer({})", `"update" with nothing`},
		{"hints in answer to update", update, update + `; answer({"hints": []})`, `"update" with nothing`},
		{"chatter", update, update + `; print("learnt")`, "print anything else to standard error"},
		{"no answer", hints, "pass", `answer every "hints" call`},
		{"no hints", hints, `answer({"hints": []})`, "It gave no hints"},
		{"hints on objects", hints, `answer({"hints": [] if call["page"] else [{"url": "/"}]})`, "this browser takes hints only from pages"},
		{"chance", "if n / total >= self.threshold", `if __import__("random").random() < 0.5`, "gave different results"},
		{"a crash", update, "1 / 0", "exit status 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := pythonProject(t)
			replaceIn(t, filepath.Join(dir, "predictor.py"), c.old, c.new)
			check := exec.Command(testkit.Binary(t), "check", "scenario.yaml", "--set", "workload.generate.visitors=40")
			if check.Dir = dir; c.name == "no answer" {
				check.Args = append(check.Args, "--set", "surrogate.predictor.timeout=300ms")
			}
			if said, err := check.CombinedOutput(); err == nil || !strings.Contains(string(said), c.want) {
				t.Errorf("it ends with %v, and does not say %q:\n%s", err, c.want, said)
			}
		})
	}
}
