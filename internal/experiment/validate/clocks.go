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
	// Unless told a speed, a live run is fitted into runTime, but goes no faster than maxSpeed.
	runTime  = 15 * time.Second
	maxSpeed = 50
	// congestion is the share of a congested origin's link that the workload would take without
	// prefetching, which can double it. An overloaded link's queue only grows.
	congestion = 0.4
)

// GeneratedWorkload is what the clocks are compared on when no log is given.
// Its pages have no embedded objects. Those would be 5 ms apart, which is less
// than a machine's lateness once the run is sped up. The live clock would then
// reorder them, and its predictor would learn a different order.
const GeneratedWorkload = "{generate: {pages: 100, embedded: 0, visitors: 220, duration: 3m," +
	" page_size: {dist: lognormal, mean: 60kB, sigma: 0.6}, think: {dist: lognormal, mean: 5s, sigma: 0.8}}}"

// GeneratedBudget lets the default predictor prefetch about as much on that
// workload as the others do. At its usual budget it prefetches so little that
// five hits would move its precision by the two points allowed.
const GeneratedBudget = "compare.default-predictor.surrogate.predictor.extra=0.5"

// clockScenario has the baseline and seven more runs. It takes the origin's rate.
const clockScenario = `
bound: false
origin: {delay: 150ms, link: {rtt: 20ms}}
surrogate: {predictor: {name: dg, threshold: 0.25}}
clients: {link: slow-4g}
compare:
  idle: {}
  default-predictor: {surrogate: {predictor: {name: budget}}}
  cancellation: {clients: {link: 3g, connections: 2}, surrogate: {predictor: {threshold: 0.1}}}
  proxy: {proxies: [{cache: {size: 4MB}}]}
  congested-origin: {origin: {link: {rate: %v, rtt: 20ms}}}
  http-1.0: {clients: {protocol: http/1.0, prefetch: always}}
  h2: {clients: {protocol: h2, prefetch: always}}
`

// ClockScenario gives the runs on which the clocks are compared, fitted to w,
// and a speed for them. The caller sets workload, clock and speed.
func ClockScenario(w *workload.Workload) (text []byte, speed float64) {
	rate := max(math.Round(float64(demand(w))/max(w.Span.Seconds(), 1)/congestion), 1000)
	return fmt.Appendf(nil, clockScenario, unit.Rate(rate)), min(max(math.Round(float64(w.Span)/float64(runTime)), 1), maxSpeed)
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
		Note: fmt.Sprintf("%d requests a run, live at speed %g. Lag is how late this machine ran.", live.Runs[0].Requests, live.Speed),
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
		if t.Rows = append(t.Rows, row); l.Errors > 0 {
			t.Rows = append(t.Rows, Row{Case: l.Name + ": errors", Reference: float64(l.Errors), Computed: float64(v.Errors), Target: "none", Miss: true})
		}
		if l.Prefetched() || v.Prefetched() {
			t.Rows = append(t.Rows, ratioRow(l.Name+": precision", l.Precision, v.Precision), ratioRow(l.Name+": recall", l.Recall, v.Recall))
			t.Rows[len(t.Rows)-2].Remark = fmt.Sprintf("of %d and %d; %d and %d cancelled", l.Prefetches, v.Prefetches, l.Cancelled, v.Cancelled)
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
