package analyze

import (
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// Comparison is a run against the baseline.
type Comparison struct {
	TimeSaved     Change `json:"time_saved"` // of mean response time
	PageTimeSaved Change `json:"page_time_saved"`
	TrafficAdded  Change `json:"traffic_added"`
	// FirstPaintSaved is of the mean time to first paint. It is nil unless both runs tell that.
	FirstPaintSaved *Change `json:"first_paint_saved,omitempty"`
	// RequestsAdded is of the requests that reached the server. Older results lack it.
	RequestsAdded *Change `json:"requests_added,omitempty"`
	// LogRequestsAdded is the same requests as a share of all in the log, programs'
	// too. It is nil unless people were picked from a log.
	LogRequestsAdded *Ratio `json:"log_requests_added,omitempty"`

	Clients int `json:"clients"` // on which the intervals rest

	// Interference is nil unless the run prefetched, and replayed the same
	// requests as the baseline.
	Interference *Interference `json:"interference,omitempty"`
}

// Change is a share of the baseline's figure (0.1 is 10%), with its 95%
// confidence interval, paired and clustered by client.
type Change struct {
	Value  Ratio `json:"value"`
	Low    Ratio `json:"low"`
	High   Ratio `json:"high"`
	StdErr Ratio `json:"std_err"`
}

// Interference is what prefetching did to the requests that it did not help:
// those that went to the network in the same way in both runs.
type Interference struct {
	Self  Delay `json:"self"`  // of clients that prefetched
	Cross Delay `json:"cross"` // of clients that did not
}

// Delay compares requests, each with itself in the baseline.
type Delay struct {
	Requests   int   `json:"requests"`
	BaselineMs Ratio `json:"baseline_ms"` // their mean there
	AddedMs    Ratio `json:"added_ms"`    // the mean difference; negative if they got faster
	Delayed    int   `json:"delayed"`     // how many lost more than 1 ms and more than 1%
	DelayedMs  Ratio `json:"delayed_ms"`  // the mean loss of those
}

func compare(baseline, run *Collector) *Comparison {
	pairs := pairClients(baseline.clients.byName, run.clients.byName)
	change := func(before, after, sign float64, part func(*client) stats.Part) Change {
		value := ratio(sign*(after-before)+0, before) // adding zero turns -0 into 0
		stdErr := stats.RatioError(len(pairs), func(i int) (a, b stats.Part) { return part(pairs[i][0]), part(pairs[i][1]) })
		if baseline.run.Crowd != nil || run.run.Crowd != nil { // its users are no independent samples
			stdErr = math.NaN()
		}
		margin := Ratio(stats.Margin(stdErr, float64(len(pairs)-1)))
		return Change{Value: value, Low: value - margin, High: value + margin, StdErr: Ratio(stdErr)}
	}
	saved := func(before, after Stats, part func(*client) stats.Part) Change {
		if after.Count == 0 {
			none := ratio(0, 0)
			return Change{none, none, none, none}
		}
		return change(before.Mean, after.Mean, -1, part)
	}
	c := &Comparison{
		Clients: len(pairs),
		TimeSaved: saved(baseline.run.ResponseMs, run.run.ResponseMs, func(c *client) stats.Part {
			return stats.Part{Sum: float64(c.waitedUs), Count: float64(c.answered)}
		}),
		PageTimeSaved: saved(baseline.run.PageMs, run.run.PageMs, func(c *client) stats.Part {
			return stats.Part{Sum: float64(c.pageUs), Count: float64(c.pages)}
		}),
		TrafficAdded: change(float64(baseline.run.Bytes), float64(run.run.Bytes), 1, func(c *client) stats.Part {
			return stats.Part{Sum: float64(c.bytes)}
		}),
		RequestsAdded: new(change(float64(baseline.run.ServerRequests), float64(run.run.ServerRequests), 1, func(c *client) stats.Part {
			return stats.Part{Sum: float64(c.sent)}
		})),
	}
	if before, after := baseline.run.FirstPaintMs, run.run.FirstPaintMs; before != nil && after != nil {
		c.FirstPaintSaved = new(saved(*before, *after, func(c *client) stats.Part {
			return stats.Part{Sum: float64(c.paintUs), Count: float64(c.pages)}
		}))
	}
	if a := baseline.header.Audience; a != nil {
		// The rate for each scored request is scaled to the whole log, so that a warm-up does not shrink it.
		perRequest := ratio(run.run.ServerRequests-baseline.run.ServerRequests, baseline.run.Requests)
		c.LogRequestsAdded = new(perRequest * ratio(a.Replayed(), a.Requests))
	}
	return c
}

// sameRequests reports whether a Seq means the same request in both runs.
func sameRequests(a, b *Collector) bool {
	return a.run.Requests == b.run.Requests && a.run.WarmupRequests == b.run.WarmupRequests &&
		a.asked == b.asked && len(a.repeats)+len(b.repeats) == 0
}

func interference(baseline, run *Collector) *Interference {
	var self, cross delaySums
	for seq, after := range run.answers.All() {
		before := baseline.answers.Get(seq)
		if o := after.outcome(); o != before.outcome() || !o.answered() || o.hit() {
			continue
		}
		if run.clients.all.Get(int(run.askers.Get(seq))).prefetched {
			self.add(before.took(), after.took())
		} else {
			cross.add(before.took(), after.took())
		}
	}
	return &Interference{Self: self.delay(), Cross: cross.delay()}
}

type delaySums struct {
	requests, delayed         int
	beforeMs, addedMs, lostMs float64
}

func (s *delaySums) add(before, after time.Duration) {
	s.requests++
	s.beforeMs += stats.Ms(before)
	s.addedMs += stats.Ms(after - before)
	if after-before > max(time.Millisecond, before/100) {
		s.delayed++
		s.lostMs += stats.Ms(after - before)
	}
}

func (s *delaySums) delay() Delay {
	n := float64(s.requests)
	return Delay{s.requests, ratio(s.beforeMs, n), ratio(s.addedMs, n), s.delayed, ratio(s.lostMs, float64(s.delayed))}
}

// Bound is what the oracle saves: about the most that any predictor could, one
// step ahead. It comes from the virtual clock.
type Bound struct {
	Version    int         `json:"version"`
	ResponseMs Stats       `json:"response_ms"`
	PageMs     Stats       `json:"page_ms"`
	Bytes      int64       `json:"bytes"`
	Recall     Ratio       `json:"recall"`
	VsBaseline *Comparison `json:"vs_baseline"`
}

// NewBound compares a run of the oracle with a baseline on the same clock. It
// is nil if either is nil or partial.
func NewBound(baseline, oracle *Collector) *Bound {
	if baseline == nil || oracle == nil {
		return nil
	}
	before, after := baseline.finish(), oracle.finish()
	if before.Partial || after.Partial {
		return nil
	}
	return &Bound{Version, after.ResponseMs, after.PageMs, after.Bytes, after.Recall, compare(baseline, oracle)}
}
