package budget

import "math"

const (
	overdraft = 0.8 // tolerances over the budget at which all hints stop
	levelGain = 8   // how fast the level follows the excess

	usualThink seconds = 25 // how long a prefetch waits for its use

	lowestLevel, highestLevel = -6, 8
)

// ledger keeps the account of added traffic, and steers the cut-off by it. The cut-off
// doubles for each tolerance of excess, around a level that drifts until there is none.
// Both go by shares of the traffic so far, so a small site and a large one settle alike.
type ledger struct {
	extra    float64
	baseline float64 // bytes that clients would have been sent without hints
	added    float64 // bytes of prefetches and hints, less those that were used
	pending  float64 // bytes of recent prefetches that will yet be used
	now      seconds
	level    float64 // log2 of the cut-off at which spending keeps pace
	steering bool    // false in training, when nothing can be spent
}

func (l *ledger) spend(bytes float64) { l.added += bytes }

// age lets the bytes that were pending fade, as their hits come in or fail to.
func (l *ledger) age(now seconds) {
	if now > l.now {
		l.pending, l.now = l.pending*math.Exp((l.now-now)/usualThink), now
	}
}

// refund books prefetched bytes that a user turned out to want.
func (l *ledger) refund(bytes float64) {
	l.added -= bytes
	l.earn(bytes)
}

// earn books bytes that a user wanted.
func (l *ledger) earn(bytes float64) {
	l.baseline = max(l.baseline+bytes, 0)
	if l.steering {
		l.level += levelGain * min(max(l.excess(), -2), 2) * min(max(bytes, 0)/(l.baseline+1), 0.01)
		l.level = min(max(l.level, lowestLevel), highestLevel)
	}
}

// tolerance is how far spending may stray from the budget, in bytes: a point, or a tenth of a smaller budget.
func (l *ledger) tolerance() float64 { return min(0.1*l.extra, 0.01) * l.baseline }

// excess is what has been spent over the budget, in tolerances.
func (l *ledger) excess() float64 {
	return (l.added - l.pending - l.extra*(l.baseline+l.pending)) / (l.tolerance() + 1)
}

// cutOff gives the least score worth a hint, and the most bytes that one response's hints may waste.
func (l *ledger) cutOff() (score, room float64) {
	l.steering = true
	excess := l.excess()
	return math.Exp2(l.level + max(excess, -1)), (overdraft - excess) * l.tolerance()
}

// resume opens a balanced account, large enough for the first hints of a loaded model.
func (l *ledger) resume(baseline, level float64) {
	l.baseline, l.level = min(baseline, 20e6), min(max(level, lowestLevel), highestLevel)
	l.added = l.extra * l.baseline
}

func (l *ledger) halve() { l.baseline, l.added = l.baseline/2, l.added/2 }
