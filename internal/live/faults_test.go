//go:build unix

package live_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func (p *process) signal(pid int, sig syscall.Signal) *process {
	if err := syscall.Kill(pid, sig); err != nil {
		p.Fatal(err)
	}
	return p
}

// interrupt signals the whole group, as Ctrl-C does.
func (p *process) interrupt() *process { return p.signal(-p.cmd.Process.Pid, syscall.SIGINT) }

func checkSpoilt(t *testing.T, r analyze.Result, problem string) {
	t.Helper()
	if r.Trusted || !r.Partial || !strings.Contains(strings.Join(r.Problems, "\n"), problem) {
		t.Errorf("trusted %v, partial %v, problems %q; want %q", r.Trusted, r.Partial, r.Problems, problem)
	}
}

func TestDeadRoleIsNamedAndItsErrorsCounted(t *testing.T) {
	for _, role := range []string{"origin", "surrogate", "proxy", "clients"} {
		t.Run(role, func(t *testing.T) {
			p := newLab(t, busy+"surrogate: {predictor: dg}\nbound: false").start("run s.yaml --out out --json")
			p.underWay()
			r := p.signal(p.said(role+" joined").PID, syscall.SIGKILL).exits(1, role+" died").result()
			checkSpoilt(t, r, role+" died")
			if run := r.Runs[0]; role != "clients" && run.Errors == 0 || run.ResponseMs.Count != run.Requests-run.Errors {
				t.Errorf("%d requests, %d errors, %d times", run.Requests, run.Errors, run.ResponseMs.Count)
			}
		})
	}
}

func TestCtrlCLeavesAPartialResultAndNoProcess(t *testing.T) {
	p := newLab(t, busy).start("run s.yaml --out out --json")
	p.underWay()
	r := p.interrupt().exits(1, "interrupted").result()
	checkSpoilt(t, r, "is partial")
	if run := r.Runs[0]; run.Requests == 0 || len(run.Faults) > 0 {
		t.Errorf("%d requests, faults %v", run.Requests, run.Faults)
	}
}

func TestKilledSupervisorLeavesLogsAndNoProcess(t *testing.T) {
	l := newLab(t, busy)
	p := l.start("run s.yaml --out out")
	p.underWay()
	p.signal(p.cmd.Process.Pid, syscall.SIGKILL).exits(-1, "lost the supervisor")
	r := l.start("analyze out --json").exits(0).result()
	if checkSpoilt(t, r, "is partial"); r.Runs[0].Requests == 0 {
		t.Error("no request was kept")
	}
}

func TestFaultyPredictorFailsTheRunByName(t *testing.T) {
	l := newLab(t, storyScenario)
	l.write("story.log", story)
	r := l.start("run s.yaml --json --set surrogate.predictor.panics=true").exits(1, "surrogate: predictor next panicked").result()
	checkSpoilt(t, r, "predictor next panicked")
}

func TestWhatCannotStartIsNamedBeforeTheBaseline(t *testing.T) {
	const absent = "predictor: {name: exec, command: absent}"
	for name, c := range map[string]struct{ run, want string }{
		"surrogate": {"surrogate: {predictor: {refuses: true}}", "not today"},
		"proxy":     {"proxies: [{" + absent + "}]", "executable file not found"},
		"clients":   {"clients: {" + absent + "}", "executable file not found"},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t, storyScenario+"compare: {sound: {}, mine: {"+c.run+"}}")
			l.write("story.log", story)
			l.start("run s.yaml --out out").exits(1, `run "mine" cannot start: `+name, c.want)
			if _, err := os.Stat(filepath.Join(l.dir, "out")); err == nil {
				t.Error("the experiment began")
			}
		})
	}
}

// A container engine may stop the roles before the supervisor.
func TestARoleThatIsToldToStopInterruptsTheExperiment(t *testing.T) {
	for _, role := range []string{"origin", "surrogate", "proxy", "clients"} {
		t.Run(role, func(t *testing.T) {
			p := newLab(t, busy).start("run s.yaml --out out --json")
			p.underWay()
			r := p.signal(p.said(role+" joined").PID, syscall.SIGTERM).exits(1, "interrupted: the partial report is out/report.html").result()
			checkSpoilt(t, r, "is partial")
			if run := r.Runs[0]; run.Requests == 0 || len(run.Faults) > 0 {
				t.Errorf("%d requests, faults %v", run.Requests, run.Faults)
			}
		})
	}
}

func TestOriginThatFailsIsCounted(t *testing.T) {
	l := newLab(t, "{speed: 100, workload: {trace: story.log}}")
	l.write("story.log", story)
	// A port that is merely free could be taken by another test's server, which would answer.
	origin := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer origin.Close()
	r := l.start("run s.yaml --json --set origin.url="+origin.URL).exits(1, "every request").result()
	if run := r.Runs[0]; r.Trusted || run.Errors != 4 || run.ResponseMs.Count != 0 {
		t.Errorf("trusted %v: %+v", r.Trusted, run)
	}
}

// A limit on the size of files makes writes fail as on a full disk.
func TestFullDiskIsAnError(t *testing.T) {
	for _, clock := range []string{"live", "virtual"} {
		t.Run(clock, func(t *testing.T) {
			p := newLab(t, busy).start("run s.yaml --json --set clock="+clock, fileLimit+"=1")
			checkSpoilt(t, p.exits(1, "writing the event log").result(), "is partial")
		})
	}
}
