//go:build bench && linux

package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// Each pair of runs differs only in its network: version 1's, and version 2's
// without loss. Each figure is the least CPU time of three, from file to report.
func TestTheCostOfVersion2sNetwork(t *testing.T) {
	const target = 1.5
	scenario := filepath.Join(t.TempDir(), "cost.yaml")
	text := "clock: virtual\nworkload: {trace: [" + strconv.Quote(repeatedDay(t, 4)) + "], visitors: all}\nclients: {link: slow-4g}\nsurrogate: {predictor: dg}\n"
	if err := os.WriteFile(scenario, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	cost := func(sets ...string) time.Duration {
		least := time.Hour
		for range 3 {
			cmd := exec.Command(testkit.Binary(t), "run", scenario, "--force", "--out", filepath.Join(filepath.Dir(scenario), "out"))
			for _, set := range sets {
				cmd.Args = append(cmd.Args, "--set", set)
			}
			if said, err := cmd.CombinedOutput(); err != nil {
				t.Fatalf("run: %v\n%s", err, said)
			}
			least = min(least, cpuTime(cmd))
		}
		return least
	}
	var plain, full [2]time.Duration
	for i, version := range []string{"version=1", "version=2"} {
		plain[i] = cost(version, "tls=none", "tcp={packet_overhead: 0, restart_after_idle: false}")
		full[i] = cost(version, "tls=1.3", "tcp={packet_overhead: 52, restart_after_idle: true}")
		ratio := full[i].Seconds() / plain[i].Seconds()
		if t.Logf("with the other defaults of %s: %v against %v, or %.2f times (target: %g)", version, full[i], plain[i], ratio, target); ratio > target {
			t.Fail()
		}
	}
	t.Logf("all of version 2, with its browser and HTTP/2, against all of version 1: %.2f times", full[1].Seconds()/plain[0].Seconds())
}
