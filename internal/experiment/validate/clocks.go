package validate

import (
	"fmt"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// How far the clocks may differ.
const (
	timePercent = 5
	ratioPoints = 2
)

const (
	// RunTime is how long a live run is to take, unless the user says how much to replay.
	RunTime = 80 * time.Second
	// maxSpeed is the most at which a log is replayed unasked. Speed multiplies the
	// millisecond or two of real work in a response, and the testbed's lag.
	maxSpeed = 3
	// congestion is the share of a congested origin's link that the workload's bodies
	// take without prefetching. Heads, handshakes and prefetches come on top.
	congestion = 0.6
)

// GeneratedWorkload is what the clocks are compared on when no log is given, at
// speed 1. Its visitors are still arriving when RunTime cuts it off.
const GeneratedWorkload = "{generate: {pages: 40, links: 4, embedded: 3, visitors: 160, duration: 80s," +
	" think: {dist: lognormal, mean: 3s, sigma: 0.8}}}"

// GeneratedBudget lets the default predictor prefetch about as much on that
// workload as the others do. At its usual budget it prefetches so little that
// five hits would move its precision by the two points allowed.
const GeneratedBudget = "compare.default-predictor.surrogate.predictor.extra=0.5"

// clockScenario has the defaults of version 2, and so measured timing. It takes the origin's rate.
const clockScenario = `
version: 2
bound: false
origin: {delay: 150ms, link: {rtt: 20ms}}
surrogate: {predictor: {name: dg, threshold: 0.25}}
clients: {link: slow-4g}
compare:
  idle: {}
  default-predictor: {surrogate: {predictor: {name: budget}}}
  cancellation: {clients: {browser: classic, link: 3g}, surrogate: {hints: link, predictor: {threshold: 0.1}}}
  proxy: {proxies: [{cache: {size: 1MB}}]}
  congested-origin: {origin: {link: {rate: %v, rtt: 20ms}}}
  http-1.1-tls-1.2: {tls: 1.2, clients: {protocol: http/1.1}}
  http-1.0-no-tls: {tls: none, clients: {browser: classic, protocol: http/1.0, prefetch: always}, surrogate: {hints: link}}
  loss: {clients: {link: {preset: slow-4g, loss: 0.01}}}
  buffer: {clients: {link: {preset: slow-4g, buffer: 500ms}}}
`

// ClockScenario gives the runs on which the clocks are compared, with a
// congested link that suits w. The caller sets workload, clock and speed.
func ClockScenario(w *workload.Workload) []byte {
	rate := max(math.Round(float64(demand(w))/max(w.Span.Seconds(), 1)/congestion), 1000)
	return fmt.Appendf(nil, clockScenario, unit.Rate(rate))
}

// Speed is the least at which w takes about RunTime, or else the most at which times can be measured.
func Speed(w *workload.Workload) float64 {
	return min(max(math.Round(float64(w.Span)/float64(RunTime)), 1), maxSpeed)
}

// demand is the bodies that w's clients would fetch if each kept all it got.
func demand(w *workload.Workload) (sum unit.Bytes) {
	for _, c := range w.Clients {
		held := map[workload.ObjectID]bool{}
		for _, r := range c.Requests {
			if r.Mode == workload.Get && !held[r.Object] {
				sum += w.Objects[r.Object].Versions[0].Size
			}
			sum += r.Length
			held[r.Object] = held[r.Object] || r.Mode == workload.Get || r.Mode == workload.Revalidate
		}
	}
	return sum
}

// Clocks sets the runs of one plan on the virtual clock beside the same runs live.
func Clocks(live, virtual *analyze.Result) Table {
	t := Table{
		Title: "The virtual clock against the live one", Reference: "live",
		Note: fmt.Sprintf("%d requests a run, live at speed %g with %s times. Lag is how late this machine ran.",
			live.Runs[0].Requests, live.Speed, live.Timing),
	}
	for i, l := range live.Runs {
		v := virtual.Runs[i]
		off := percentOff(v.ResponseMs.Mean, l.ResponseMs.Mean)
		row := Row{
			Case: l.Name + ": mean response time", Reference: l.ResponseMs.Mean, Computed: v.ResponseMs.Mean, Unit: "ms",
			Remark: fmt.Sprintf("%+.1f%%", off), Target: fmt.Sprintf("within %d%%", timePercent), Miss: !(math.Abs(off) <= timePercent),
		}
		if l.LagMs != nil {
			row.Remark += fmt.Sprintf(", p99 lag %.1f ms", l.LagMs.P99)
		}
		if l.Processing != nil {
			row.Remark += fmt.Sprintf(", processing %.1f ms", l.Processing.MeanMs)
		}
		if t.Rows = append(t.Rows, row); l.Errors > 0 {
			t.Rows = append(t.Rows, Row{Case: l.Name + ": errors", Reference: float64(l.Errors), Computed: float64(v.Errors), Target: "none", Miss: true})
		}
		if l.Prefetched() || v.Prefetched() {
			t.Rows = append(t.Rows, ratioRow(l.Name+": precision", l.Precision, v.Precision), ratioRow(l.Name+": recall", l.Recall, v.Recall))
			t.Rows[len(t.Rows)-2].Remark = fmt.Sprintf("of %d and %d; %d and %d cancelled", l.Prefetches, v.Prefetches, l.Cancelled, v.Cancelled)
			if recall := &t.Rows[len(t.Rows)-1]; len(l.Proxies) > 0 && (recall.Miss || t.Rows[len(t.Rows)-2].Miss) {
				recall.Remark = "a cached page keeps its hints, so a few evictions can move both by points"
			}
		}
	}
	return t
}

// ratioRow compares two ratios. One with a zero denominator counts as 0%.
func ratioRow(name string, live, virtual analyze.Ratio) Row {
	percent := func(r analyze.Ratio) float64 {
		if math.IsNaN(float64(r)) {
			return 0
		}
		return 100 * float64(r)
	}
	l, v := percent(live), percent(virtual)
	return Row{Case: name, Reference: l, Computed: v, Unit: "%", Target: fmt.Sprintf("within %d points", ratioPoints), Miss: math.Abs(l-v) > ratioPoints}
}
