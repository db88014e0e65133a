package holdout

import "math"

// Verdict is what an estimate says of page time.
type Verdict string

// The verdicts.
const (
	Faster    Verdict = "faster"     // the interval of the saving is above zero
	Slower    Verdict = "slower"     // it is below zero
	TooLittle Verdict = "too_little" // it holds zero, but not the saving that was looked for
	Undecided Verdict = "undecided"  // it holds both
	TooFew    Verdict = "too_few"    // there is no interval yet
)

// Judge says what e shows to someone who looks for a saving of this share of
// page time, above 0 and below 1. If that is TooFew or Undecided, it also says
// about how many more visitors are needed, in both groups together: for a first
// interval, or for one too narrow to hold both zero and that saving. The number
// is 0 if more visitors would not help.
func (e *Estimate) Judge(saving float64) (_ Verdict, moreVisitors int) {
	switch c := e.PageMs; {
	case math.IsNaN(c.Ratio):
		return TooFew, e.lacking()
	case c.High < 1:
		return Faster, 0
	case c.Low > 1:
		return Slower, 0
	case c.Low > 1-saving:
		return TooLittle, 0
	default: // an interval's width falls with the root of the number of visitors
		tooWide := math.Log(c.High/c.Low) / -math.Log1p(-saving)
		return Undecided, max(roundUp(float64(e.Visitors())*(tooWide*tooWide-1)), 1)
	}
}

// lacking is how many more visitors it takes, on average, to bring each group to MinVisitors.
func (e *Estimate) lacking() int {
	if e.share == 1 {
		return 0
	}
	lacks := func(g Group) float64 { return float64(MinVisitors - e.Totals[g].Visitors) }
	return roundUp(max(lacks(HeldOut)/e.share, lacks(Hinted)/(1-e.share), 0))
}

func roundUp(visitors float64) int { return int(math.Ceil(min(visitors, math.MaxInt32))) }
