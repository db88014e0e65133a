//go:build bench

package bench

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// The peer is what a user would do without sweep: one run for each setting.
func TestSweepOf60Settings(t *testing.T) {
	const settings, target = 60, 15 * time.Second
	log, binary := testkit.Shared(t, "nasa-1995-07-01.log.gz"), testkit.Binary(t)
	timed := func(args ...string) (wall, cpu time.Duration) {
		cmd := exec.Command(binary, append(args, "--trace", log, "--out", filepath.Join(t.TempDir(), "out"))...)
		began := time.Now()
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return time.Since(began), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	wall, cpu := timed("sweep",
		"--grid", "surrogate.predictor.name=dg,ppm,ddg",
		"--grid", "clients.prefetch=idle,always",
		"--grid", "surrogate.predictor.threshold=0.05,0.1,0.15,0.2,0.25,0.3,0.4,0.5,0.6,0.8")
	one, _ := timed("run", "--set", "surrogate.predictor=dg", "--set", "bound=false")
	t.Logf("%d settings of the NASA day on %d cores: %.1f s, with %.1f s of CPU; the target is %v",
		settings, runtime.NumCPU(), wall.Seconds(), cpu.Seconds(), target)
	if wall > target {
		t.Fail()
	}
	t.Logf("one setting by run takes %.2f s, so the sweep takes %.2f of the time of %d runs", one.Seconds(), wall.Seconds()/(settings*one.Seconds()), settings)
}
