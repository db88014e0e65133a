//go:build integration

package integration

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// reader follows the tutorials in a clone. The commands come from the pages. Only
// the places that they name are changed, and the times that they take.
type reader struct {
	composeLab
	instead            *strings.Replacer
	standIn, surrogate string // addresses
}

func newReader(clone shell) reader {
	site, bin := startTutorialSite(clone.T), clone.TempDir()
	if err := os.WriteFile(filepath.Join(clone.dir, "access.log"), logOfSquid(clone.T, site), 0o644); err != nil {
		clone.Fatal(err)
	}
	r := reader{standIn: testkit.FreeAddr(clone), surrogate: testkit.FreeAddr(clone)}
	python := pythonStandIn(clone)
	r.composeLab = newComposeLab(clone.with("GOBIN="+bin, "PATH="+bin+":"+os.Getenv("PATH"), "no_proxy=127.0.0.1",
		"CGO_ENABLED=0", "GOFLAGS=-trimpath -buildvcs=false", "GOCACHE="+releaseCache())) // which has most of it compiled
	r.instead = strings.NewReplacer(
		"--from http://127.0.0.1:8000", "--from "+site, "python:3.13-slim", python,
		"127.0.0.1:8000", r.standIn, "127.0.0.1:8080", r.surrogate, "http://127.0.0.1:9090", r.prometheus,
		"--live-for 1m", "--live-for 10s", "LIVE=3m", "LIVE=12s", "--real", "--real --set clients.real_sample.visits=2",
		"docker compose up", "docker-compose up --detach", "docker compose", "docker-compose")
	return r
}

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

func (r reader) commands(page string) (commands []string) {
	text := r.must("cat", "docs/"+page)
	for _, block := range shellBlock.FindAllStringSubmatch(text, -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", "")) {
			commands = append(commands, r.instead.Replace(strings.TrimSpace(line)))
		}
	}
	return commands
}

func (r reader) do(command string) string {
	r.Helper()
	r.Log(command)
	return r.must("bash", "-c", command)
}

// serve gives a command that stays up, as in another terminal.
func (r reader) serve(command, addr string) *exec.Cmd {
	server := r.command("bash", "-c", "exec "+command)
	server.Stderr = r.Output()
	testkit.Start(r, server)
	testkit.WaitListening(r, addr)
	return server
}

// followFirstTutorial takes the whole path with the default predictor, and again with each plug-in.
func (r reader) followFirstTutorial() {
	var experiments []string // the names of each one's runs
	var last analyze.Result
	for _, command := range r.commands("tutorial.md") {
		switch {
		case strings.HasPrefix(command, "prefetchlab origin"):
			r.serve(command, r.standIn)
		case strings.Contains(command, "docker-compose up"):
			if experiments != nil {
				r.compose("stop") // Ctrl-C
			}
			r.do(command)
			last = r.checkWholeThenSample()
			experiments = append(experiments, runNames(last))
		case strings.HasPrefix(command, "docker-compose down"):
			r.down(command)
		case strings.HasPrefix(command, "curl"):
			want := fmt.Sprintf(`"%d"]`, last.Runs[0].Requests)
			eventually(r.T, command+" to give "+want, func() bool { return strings.Count(r.do(command), want) == len(last.Runs) })
			r.compose("restart") // which plays it all again
			last = r.checkWholeThenSample()
		case strings.Contains(command, "results/scenario.yaml"):
			r.do(command + " --out ../again")
			if again := readResult(r.T, filepath.Join(r.dir, "again")); again.Runs[1].Requests != last.Runs[1].Requests {
				r.Errorf("the saved scenario makes %d requests, and made %d in the containers", again.Runs[1].Requests, last.Runs[1].Requests)
			}
		default:
			r.do(command)
		}
	}
	if want := []string{"baseline prefetch", "baseline prefetch", "baseline successor budget"}; !slices.Equal(experiments, want) {
		r.Errorf("Compose played %q", experiments)
	}
	// The first of them is in the archive by now, and is what run --trace gives outside.
	archives, _ := filepath.Glob(filepath.Join(r.dir, "results", "earlier", "*", "whole"))
	r.do("prefetchlab run --trace access.log --mirror site --out outside && prefetchlab run '" + archives[0] + "/scenario.yaml' --out archived")
	inside := readResult(r.T, archives[0]).Runs[1]
	for _, dir := range []string{"outside", "archived"} {
		if run := readResult(r.T, filepath.Join(r.dir, dir)).Runs[1]; run.Bytes != inside.Bytes || run.PageMs.Sum != inside.PageMs.Sum {
			r.Errorf("%s: %d bytes and %v ms, but %d and %v under Compose", dir, run.Bytes, run.PageMs.Sum, inside.Bytes, inside.PageMs.Sum)
		}
	}
}

func runNames(result analyze.Result) string {
	var names []string
	for _, run := range result.Runs {
		names = append(names, run.Name)
	}
	return strings.Join(names, " ")
}

func (r reader) checkWholeThenSample() (live analyze.Result) {
	live = r.result()
	whole := readResult(r.T, filepath.Join(r.dir, "results", "whole"))
	if run := whole.Runs[1]; whole.Clock != "virtual" || run.Requests != tutorialRequests || run.Prefetches == 0 {
		r.Errorf("the whole log, on the %s clock, has %d requests and %d prefetches", whole.Clock, run.Requests, run.Prefetches)
	}
	if live.Clock != "live" || live.Partial || live.Runs[1].Requests == 0 || !strings.Contains(strings.Join(live.Notes, " "), "those of the mirror") {
		r.Errorf("the live result is %+v", live)
	}
	r.awaitTotals(live)
	return live
}

func (r reader) followSecondTutorial() {
	var said string
	for _, command := range r.commands("tutorial-site.md") {
		if !strings.HasPrefix(command, "prefetchlab surrogate") {
			said = r.do(command)
			continue
		}
		surrogate := r.serve(command, r.surrogate)
		for n := range 300 {
			client, report := clientAt(n, nil), fmt.Sprintf(`{"kind":"foreground","source":"network","ms":%d}`, 400+n)
			drained(r.T)(client.Get("http://" + r.surrogate + "/"))
			drained(r.T)(client.Post("http://"+r.surrogate+"/.prefetchlab/timing", "text/plain", strings.NewReader(report)))
		}
		if err := cmp.Or(surrogate.Process.Signal(syscall.SIGINT), surrogate.Wait()); err != nil {
			r.Fatal(err)
		}
	}
	if confirmed := readResult(r.T, filepath.Join(r.dir, "confirmed")); confirmed.Emulated == nil || confirmed.Runs[0].PageMs.Count == 0 {
		r.Errorf("Chromium gave %+v", confirmed)
	}
	measured := holdoutResult(r.T, filepath.Join(r.dir, "site.holdout"))
	if views := measured.Hinted.Views + measured.Holdout.Views; views != 300 || !strings.Contains(said, "predicted") {
		r.Errorf("the holdout has %v views, and says:\n%s", views, said)
	}
}
