package holdout

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// GroupTotal is a group's visitors who have reported a timed view, and their plain sums.
type GroupTotal struct {
	Visitors int `json:"visitors"`
	Sums
	// Silent is the sums of those who have reported none, such as programs that pose as
	// browsers, and people who block scripts. They are in no comparison.
	Silent Sums `json:"silent"`
}

// Estimate is what a tally shows.
type Estimate struct {
	Totals                  [Groups]GroupTotal
	PageMs, Bytes, Requests Contrast
	// Uncounted says that a group has too many visitors to count, so that Visitors is a lower bound.
	Uncounted bool
	// Lopsided says that chance gives sizes this far from the share less than once in a thousand times.
	Lopsided bool

	share float64
}

// Estimate compares the groups.
func (t *Tally) Estimate() Estimate {
	e := Estimate{share: t.Share}
	var viewers [Groups][]Sums
	for _, v := range t.visitors() {
		if s, total := t.sums[v], &e.Totals[v.Group]; s.Views == 0 {
			total.Silent = total.Silent.plus(s)
		} else {
			total.Sums, viewers[v.Group] = total.plus(s), append(viewers[v.Group], s)
		}
	}
	var variance [Groups]float64
	for g := range Groups {
		var visitors float64
		visitors, variance[g] = countVisitors(len(viewers[g]))
		e.Totals[g].Visitors = int(math.Round(visitors))
		e.Uncounted = e.Uncounted || math.IsInf(variance[g], 1)
	}
	e.Lopsided = !e.Uncounted && e.chanceOfSizes(variance) < 0.001
	e.PageMs = contrast(viewers, func(s Sums) int64 { return s.PageMs })
	e.Bytes = contrast(viewers, func(s Sums) int64 { return s.Bytes })
	e.Requests = contrast(viewers, func(s Sums) int64 { return s.Requests })
	return e
}

// Visitors is the size of both groups together.
func (e *Estimate) Visitors() int { return e.Totals[Hinted].Visitors + e.Totals[HeldOut].Visitors }

// chanceOfSizes is how often a fair draw strays at least this far from the share.
// The sizes are themselves estimates, with these variances.
func (e *Estimate) chanceOfSizes(variance [Groups]float64) float64 {
	n, held, p := float64(e.Visitors()), float64(e.Totals[HeldOut].Visitors), e.share
	if n == 0 || p == 1 {
		return 1
	}
	if spread := n * p * (1 - p); spread > 100 {
		spread += p*p*variance[Hinted] + (1-p)*(1-p)*variance[HeldOut]
		return 2 * distuv.UnitNormal.Survival(math.Abs(held-n*p)/math.Sqrt(spread))
	}
	draws := distuv.Binomial{N: n, P: p}
	return 2 * min(draws.CDF(held), draws.Survival(held-1))
}
