package predictor

import "math"

const (
	usualThink = 25  // seconds that a prefetch is expected to wait for its use
	overdraft  = 0.8 // tolerances over the budget at which all hints stop
	levelGain  = 8

	lowestLevel, highestLevel = -6, 8
)

// ledger keeps the account of added traffic, and steers the cut-off by it: the
// cut-off doubles for each tolerance of excess, around a level that drifts until
// there is none. Both go by shares of the traffic so far, so a small site and a
// large one settle alike.
type ledger struct {
	extra    float64
	baseline float64 // bytes that clients would have been sent without hints
	added    float64 // bytes of prefetches and hints, less those known to be used

	pending  float64 // bytes of recent prefetches that will yet be used
	now      seconds
	level    float64 // log2 of the cut-off at which spending keeps pace
	steering bool    // false in training, when nothing can be spent
}

func (l *ledger) spend(bytes float32) { l.added += float64(bytes) }

// demand books bytes that a user asked for.
func (l *ledger) demand(bytes float32, now seconds) {
	l.age(now)
	l.earn(float64(bytes))
}

// used books prefetched bytes that a user turned out to want.
func (l *ledger) used(bytes float32) {
	l.added -= float64(bytes)
	l.earn(float64(bytes))
}

func (l *ledger) earn(bytes float64) {
	if l.baseline += bytes; !l.steering {
		return
	}
	l.level += levelGain * min(max(l.excess(), -2), 2) * min(max(bytes, 0)/(l.baseline+1), 0.01)
	l.level = min(max(l.level, lowestLevel), highestLevel)
}

// expect notes the bytes of a prefetch that are likely to be used.
func (l *ledger) expect(bytes float32, now seconds) {
	l.age(now)
	l.pending += float64(bytes)
}

func (l *ledger) age(now seconds) {
	if now > l.now {
		l.pending, l.now = l.pending*math.Exp((l.now-now)/usualThink), now
	}
}

// tolerance is how far spending may stray from the budget, in bytes.
func (l *ledger) tolerance() float64 { return min(0.1*l.extra, 0.01) * l.baseline }

// excess is what has been spent over the budget, in tolerances.
func (l *ledger) excess() float64 {
	return (l.added - l.pending - l.extra*(l.baseline+l.pending)) / (l.tolerance() + 1)
}

// cutOff gives the least score worth a hint, and the most bytes that one may waste.
func (l *ledger) cutOff(now seconds) (score, room float32) {
	l.age(now)
	l.steering = true
	excess := l.excess()
	return float32(math.Exp2(l.level + max(excess, -3))), float32((overdraft - excess) * l.tolerance())
}

// resume opens a balanced account, large enough for the first hints of a loaded model.
func (l *ledger) resume(baseline, level float64) {
	l.baseline, l.level = min(baseline, 20e6), min(max(level, lowestLevel), highestLevel)
	l.added = l.extra * l.baseline
}

func (l *ledger) halve() { l.baseline, l.added = l.baseline/2, l.added/2 }
