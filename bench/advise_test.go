//go:build bench && linux

package bench

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func timedAdvice(t *testing.T, log string) (took time.Duration, result analyze.Result) {
	t.Helper()
	cmd := exec.Command(testkit.Binary(t), "advise", log, "--json", "--out", filepath.Join(t.TempDir(), "out"))
	began := time.Now()
	text, err := cmd.Output()
	took = time.Since(began)
	if err != nil || json.Unmarshal(text, &result) != nil || !result.Trusted {
		t.Fatalf("advise: %v\n%s", err, text)
	}
	t.Logf("%v, with %v of CPU", took.Round(100*time.Millisecond), cpuTime(cmd))
	return took, result
}

// The rival is the better of the two stock prefetch rules that keep to the budget. inn-2016 was kept out of all tuning.
func TestAdviceAgainstTheStockRules(t *testing.T) {
	for _, log := range []string{"courses-2015", "blog-2012", "blog-2013", "inn-2016"} {
		t.Run(log, func(t *testing.T) {
			took, result := timedAdvice(t, testkit.Shared(t, log+".log.gz"))
			figures := func(name string) (saved, added float64) {
				run := result.Runs[slices.IndexFunc(result.Runs, func(r *analyze.Run) bool { return r.Name == name })]
				if run.VsBaseline == nil {
					return 0, 0
				}
				saved, added = float64(run.VsBaseline.PageTimeSaved.Value), float64(run.VsBaseline.TrafficAdded.Value)
				t.Logf("%s saves %.1f%% for %.1f%% more bytes", name, 100*saved, 100*added)
				return saved, added
			}
			var rival, atAnyCost float64
			for _, stock := range []string{"conservative", "moderate"} {
				saved, added := figures(stock)
				if atAnyCost = max(atAnyCost, saved); added <= 0.1 {
					rival = max(rival, saved)
				}
			}
			saved, added := figures(result.Advice.Best)
			t.Logf("the advice saves %.2f times as much as the rival, and %.2f times as much as the better rule at any cost", saved/rival, saved/atAnyCost)
			if saved < 1.3*rival || added > 0.1 {
				t.Error("want at least 1.3 times, within 10% more bytes")
			}
			if took > 15*time.Second {
				t.Error("want it within 15 s")
			}
		})
	}
}

func TestAdviceOnAMillionLines(t *testing.T) {
	if took, _ := timedAdvice(t, repeatedDay(t, 20)); took > 2*time.Minute {
		t.Error("want it within two minutes")
	}
}
