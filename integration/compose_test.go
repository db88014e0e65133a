//go:build integration

package integration

import (
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// someUser owns the clone, where the tests may give it away.
const someUser = 1234

// TestContainers runs the files that users get, on stand-ins for the public images.
func TestContainers(t *testing.T) {
	image := uniqueName()
	clone := freshClone(t)
	clone = clone.with("IMAGE="+image, "GO_IMAGE="+goStandIn(clone), "PROMETHEUS_IMAGE="+prometheusStandIn(clone))
	owner := os.Geteuid()
	if owner == 0 {
		owner = someUser
		clone.must("chown", "-R", "1234:1234", ".")
	}
	clone.Cleanup(func() { _ = clone.command("docker", "rmi", image).Run() }) // the build may have failed
	in := func(t *testing.T) shell { return shell{t, clone.dir, clone.env} }

	var alone []string
	t.Run("up", func(t *testing.T) {
		lab := composeUp(in(t))
		lab.checkServices(image)
		r := lab.result()
		if len(r.Runs) != 2 || r.Partial || r.Runs[1].PrefetchHits == 0 || !strings.Contains(lab.compose("logs", "run"), "Precision") {
			t.Errorf("no comparison: %+v", r)
		}
		checkOwner(t, filepath.Join(lab.dir, "results"), owner)
		checkPrometheus(lab, r)
		alone = requestsIn(t, filepath.Join(lab.dir, "results"))
	})
	if alone == nil {
		return
	}

	t.Run("three client containers, a log of the user's, and earlier results", func(t *testing.T) {
		clone := in(t)
		clone.must("cp", "examples/quickstart.log", "my own.log")
		lab := composeUp(clone.with("SHARDS=3", "LOG=./my own.log", "ARGS=--set speed=8"))
		lab.result()
		results := filepath.Join(lab.dir, "results")
		checkShards(t, results, alone)
		if kept, _ := filepath.Glob(filepath.Join(results, "earlier", "*", "report.html")); len(kept) != 1 {
			t.Errorf("the earlier reports are %v", kept)
		}
		if !strings.Contains(lab.must("cat", "results/scenario.yaml"), "/my own.log") {
			t.Error("the user's log was not the one replayed")
		}
	})

	t.Run("killed proxy, with a mirror and a program of the user's", func(t *testing.T) {
		clone := in(t)
		clone.must("sh", "-c", "mkdir files && echo hello >files/index.html")
		clone.must("sh", "-c", `id=$(docker create "$IMAGE") && docker cp "$id:/prefetchlab" custom; docker rm "$id"`)
		lab := composeUp(clone.with("RESULTS=./killed", "MIRROR=./files", "PROGRAM=./custom", "ARGS=--set speed=0.2 --set clients.timeout=2s"))
		awaitRequests(t, filepath.Join(lab.dir, "killed"))
		lab.compose("kill", "proxy")
		lab.awaitSupervisor(1)
		r := readResult(t, filepath.Join(lab.dir, "killed"))
		if r.Trusted || !r.Partial || r.Runs[0].Errors == 0 || !strings.Contains(lab.must("cat", "killed/report.html"), "proxy died") {
			t.Errorf("trusted %v, partial %v, %d errors, problems %q", r.Trusted, r.Partial, r.Runs[0].Errors, r.Problems)
		}
	})

	t.Run("swarm", func(t *testing.T) { checkSwarm(in(t), image, alone) })
	t.Run("mistakes are named before the baseline", func(t *testing.T) { checkMistakes(in(t)) })
	t.Run("a long log, and Ctrl-C", func(t *testing.T) { checkALongLog(in(t)) })

	// This comes last, since it builds the image anew.
	t.Run("tutorials", func(t *testing.T) {
		clone := in(t)
		clone.afterwards("docker", "rmi", clone.must("docker", "inspect", "-f", "{{.Id}}", image)) // which loses its name
		reader := newReader(clone)
		reader.followFirstTutorial()
		reader.followSecondTutorial()
	})
}

// awaitRequests returns once the baseline in a result folder has logged a few.
func awaitRequests(t *testing.T, results string) {
	eventually(t, "requests", func() bool {
		log, _ := os.ReadFile(filepath.Join(results, "events", "baseline", "clients.jsonl"))
		return strings.Count(string(log), "\n") > 5
	})
}

// composeLab is one project of Docker Compose.
type composeLab struct {
	shell
	prometheus string // its URL
}

func composeUp(s shell) composeLab {
	lab := newComposeLab(s)
	lab.up()
	return lab
}

func newComposeLab(s shell) composeLab {
	addr := testkit.FreeAddr(s)
	_, port, _ := net.SplitHostPort(addr)
	lab := composeLab{s.with("COMPOSE_PROJECT_NAME="+uniqueName(), "PROMETHEUS_PORT="+port,
		"COMPOSE_FILE=docker-compose.yml:integration/testdata/no-outside-dns.yml"), "http://" + addr}
	lab.Cleanup(func() { lab.down("docker-compose down --volumes --timeout 3") })
	lab.Cleanup(func() {
		if lab.Failed() {
			lab.Log(lab.compose("logs", "--no-color", "--tail", "15"))
		}
	})
	return lab
}

// down runs a command that removes the project. Docker's engine now and then miscounts the
// endpoints of a network that has none left, and will not remove it. That is no fault of ours.
func (l composeLab) down(command string) {
	out, err := l.command("bash", "-c", command).CombinedOutput()
	if err != nil && (!strings.Contains(string(out), "has active endpoints") || l.compose("ps", "-q") != "") {
		l.Errorf("%s: %v\n%s", command, err, out)
	}
}

func (l composeLab) up(variables ...string) {
	l.Helper()
	l.with(variables...).must("docker-compose", "up", "--detach")
}

func (l composeLab) compose(args ...string) string {
	l.Helper()
	return l.must("docker-compose", args...)
}

func (l composeLab) checkServices(image string) {
	ids := strings.Fields(l.compose("ps", "-q", "origin", "surrogate", "proxy", "clients", "prometheus"))
	inspect := func(format string) []string {
		return slices.Compact(slices.Sorted(slices.Values(strings.Fields(l.must("docker", append([]string{"inspect", "-f", format}, ids...)...)))))
	}
	eventually(l.T, "health", func() bool { return slices.Equal(inspect("{{.State.Health.Status}}"), []string{"healthy"}) })
	if addresses := inspect("{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}"); len(addresses) != 5 {
		l.Errorf("the five services have the addresses %v", addresses)
	}
	if users := inspect("{{.Config.User}}"); !slices.Equal(users, []string{"65532:65532", "65534"}) {
		l.Errorf("they run as %v", users)
	}
	if small := l.must("docker", "inspect", "-f", "{{lt .Size 50000000}}", image); small != "true" {
		l.Error("the image is 50 MB or more")
	}
}

func (l composeLab) awaitSupervisor(status int) {
	id, state := l.compose("ps", "-q", "run"), []struct {
		State struct {
			Running  bool
			ExitCode int
		}
	}{}
	eventually(l.T, "the supervisor to end", func() bool {
		return json.Unmarshal([]byte(l.must("docker", "inspect", id)), &state) == nil && !state[0].State.Running
	})
	if got := state[0].State.ExitCode; got != status {
		l.Fatalf("the supervisor's exit status is %d, want %d", got, status)
	}
}

func (l composeLab) result() analyze.Result {
	l.awaitSupervisor(0)
	return readResult(l.T, filepath.Join(l.dir, "results"))
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(500 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func readResult(t *testing.T, dir string) (r analyze.Result) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "result.json"))
	if err := errors.Join(err, json.Unmarshal(text, &r)); err != nil {
		t.Fatal(err)
	}
	return r
}

func checkOwner(t *testing.T, dir string, uid int) {
	err := filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && int(info.Sys().(*syscall.Stat_t).Uid) != uid {
			t.Errorf("%s is not the user's", path)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
