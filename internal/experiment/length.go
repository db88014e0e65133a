package experiment

import (
	"fmt"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const (
	longLive      = 10 * time.Minute // a live experiment that takes longer is announced
	advisedLength = 5 * time.Minute
)

// LongWait is a warning for a live experiment that will take over ten minutes,
// with the flag that shortens it. It is empty for any other.
func (x *Experiment) LongWait() string {
	sc := x.Plan.Scenario
	if sc.Clock != scenario.Live || sc.Clients.Real { // a run in real Chromium plans its own length
		return ""
	}
	var length time.Duration
	for _, job := range x.Jobs {
		length += time.Duration(float64(job.Workload.Span) / job.Scenario.Speed)
	}
	if length <= longLive {
		return ""
	}
	w := x.Jobs[0].Workload
	until := time.Duration(float64(w.Span) * advisedLength.Seconds() / length.Seconds())
	fitting := 0
	for _, client := range w.Clients {
		for _, r := range client.Requests {
			if r.At <= until {
				fitting++
			}
		}
	}
	return fmt.Sprintf("This will take about %v, since the live clock plays each of its %d runs in turn, at speed %g. "+
		"To end within %v, stop it and add --limit %d.", length.Round(time.Minute), len(x.Jobs), sc.Speed, advisedLength, max(fitting, 1))
}
