//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// checkMistakes gives one up after another, as a user who is mending them would.
func checkMistakes(clone shell) {
	program := testkit.Binary(clone)
	clone.must("cp", testkit.Tool(clone, "ls"), "dynamic")
	clone.must(program, "train", "examples/quickstart.log", "--predictor", "dg", "--out", "examples/private.model")
	clone.must("sh", "-c", "mkdir -p private && echo hello >private/index.html && chmod 600 private/index.html")
	clone.must("chown", "-R", "--reference=docker-compose.yml", "examples", "private")
	lab := newComposeLab(clone.with("RESULTS=./mistaken"))
	for _, c := range []struct {
		variable string
		status   int
		cure     string
	}{
		{"PROGRAM=dynamic", 2, "is linked dynamically"},
		{"SCENARIO_DIR=./examples/plugin-python", 1, "BASE_IMAGE=python:3.13-slim docker compose up --build"},
		{"BASE_IMAGE=python:3.13-slim", 2, "as docker compose up --build"},
		{"ARGS=--set surrogate.predictor.load=/scenario/private.model", 1, "chmod -R a+rX"},
		{"MIRROR=./private", 1, "chmod -R a+rX"},
	} {
		lab.up(c.variable)
		lab.awaitSupervisor(c.status)
		lab.checkSaid(c.cure)
		if files, _ := os.ReadDir(filepath.Join(lab.dir, "mistaken")); len(files) > 0 {
			lab.Fatalf("with %s, the experiment began", c.variable)
		}
	}
}

// checkALongLog is warned of two hours, presses Ctrl-C, and takes each piece of advice.
func checkALongLog(clone shell) {
	clone.must(testkit.Binary(clone), "generate", "--duration", "1h", "--visitors", "5000", "--visit-pages", "2", "--out", "hour.log")
	lab, results := newComposeLab(clone.with("RESULTS=./long", "LOG=hour.log", "LIVE=all")), filepath.Join(clone.dir, "long")
	interrupt := func(services ...string) analyze.Result {
		eventually(lab.T, "the baseline", func() bool { return strings.Contains(lab.compose("logs", "run"), "run 1 of 2") })
		awaitRequests(lab.T, results)
		lab.compose(append([]string{"stop"}, services...)...)
		lab.awaitSupervisor(1)
		lab.checkSaid("interrupted: the partial report is long/report.html")
		r := readResult(lab.T, results)
		if !r.Partial || len(r.Runs[0].Faults) > 0 {
			lab.Errorf("partial %v, with the faults %v", r.Partial, r.Runs[0].Faults)
		}
		return r
	}

	lab.up()
	interrupt()
	advice := regexp.MustCompile(`This will take about 2h.* ARGS='(.*?)'`).FindStringSubmatch(lab.compose("logs", "run"))
	if advice == nil {
		lab.Fatal("there was no warning")
	}

	lab.up("ARGS=" + advice[1])
	lab.awaitTotals(interrupt("run"))
	if strings.Contains(lab.compose("logs", "run"), "This will take") {
		lab.Errorf("%s does not shorten it", advice[1])
	}

	lab.up("ARGS=--set clock=virtual")
	lab.awaitSupervisor(0)
	if r := readResult(lab.T, results); r.Clock != "virtual" || r.Partial {
		lab.Errorf("the clock is %s, and partial is %v", r.Clock, r.Partial)
	}
}

func (l composeLab) checkSaid(text string) {
	l.Helper()
	if said := l.compose("logs", "--no-color", "run"); !strings.Contains(said, text) {
		l.Errorf("the supervisor does not say %q:\n%s", text, said)
	}
}
