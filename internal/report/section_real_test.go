package report

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func TestChromiumConfirmsASavingWithinThreePoints(t *testing.T) {
	saving := func(share analyze.Ratio) []*analyze.Run {
		return []*analyze.Run{{Name: "baseline"}, {Name: "prefetch", VsBaseline: &analyze.Comparison{PageTimeSaved: analyze.Change{Value: share}}}}
	}
	for emulated, want := range map[analyze.Ratio]string{
		0.129: "Chromium confirms the emulated browser on these visits: their savings differ by at most 2.9 points",
		0.068: "Chromium does not confirm the emulated browser: their savings differ by up to 3.2 points",
	} {
		e := &experiment{Result: &analyze.Result{Runs: saving(0.1), Emulated: &analyze.Emulated{Runs: saving(emulated)}}}
		if got := e.agreement(); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
