//go:build bench

package bench

import (
	"encoding/json"
	"os/exec"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestInspectBesideGoAccess(t *testing.T) {
	const days, target = 20, 10
	program, path := testkit.Binary(t), repeatedDay(t, days)
	var times, peer []time.Duration
	for range rounds {
		peer = append(peer, goaccessTime(t, path))
		cmd := exec.Command(program, "inspect", path, "--json")
		began := time.Now()
		out, err := cmd.Output()
		took := time.Since(began)
		var got struct{ Parsed, Clients int }
		if err != nil || json.Unmarshal(out, &got) != nil || got.Parsed != days*50000 || got.Clients != days*4094 {
			t.Fatalf("inspect: %v\n%s", err, out)
		}
		t.Logf("inspect: %v, with %v of CPU", took.Round(time.Millisecond), cpuTime(cmd))
		times = append(times, took)
	}
	ratio := medianSeconds(peer) / medianSeconds(times)
	if t.Logf("inspect reads a million lines in %.2f s, or %.1f times as fast as GoAccess (target: %d)", medianSeconds(times), ratio, target); ratio < target {
		t.Fail()
	}
}
