package experiment

import (
	"fmt"
	"time"
)

const (
	longLive      = 10 * time.Minute // a live experiment that takes longer is announced
	advisedLength = 5 * time.Minute
)

// LongWait is a warning for a live experiment that will take over ten minutes,
// and the flag that ends it within five. Both are empty for any other.
func (x *Experiment) LongWait() (warning, flag string) {
	sc, length := x.Plan.Scenario, x.liveLength()
	if !sc.Supervised() || length <= longLive { // a run in real Chromium plans its own length
		return "", ""
	}
	w := x.Jobs[0].Workload
	fitting := w.RequestsUntil(time.Duration(float64(w.Span) * advisedLength.Seconds() / length.Seconds()))
	return fmt.Sprintf("This will take about %v, since the live clock plays each of its %d runs in turn, at speed %g.",
		length.Round(time.Minute), len(x.Jobs), sc.Speed), fmt.Sprint("--limit ", max(fitting, 1))
}

// liveLength is about how long all the runs would take on the live clock.
func (x *Experiment) liveLength() (length time.Duration) {
	for _, job := range x.Jobs {
		length += time.Duration(float64(job.Workload.Span) / job.Scenario.Speed)
	}
	return length
}
