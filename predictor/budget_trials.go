package predictor

// A trial is a forecast waiting to be compared with what the client then did.
// All wait equally long, or hits would be learnt before misses.
const (
	trialWait  seconds = 180
	maxTrials          = 1 << 14 // waiting at once; a busy site is sampled
	fullTrials         = 2000    // views before sampling begins
)

type trial struct {
	visitor, object id
	step            int32
	due             seconds
	x               features
}

type trials struct {
	waiting []trial
	views   float32 // so far
}

// beginTrial tries the candidates just gathered. A settled model tries fewer views.
func (b *budget) beginTrial(v *visitor, p *position, now seconds) {
	t := &b.trials
	if t.views++; len(t.waiting) >= maxTrials || b.random.Float32() > max(fullTrials/t.views, 0.05) {
		return
	}
	b.forecast(p, now)
	next := trial{visitor: v.id, step: v.step, due: now + trialWait}
	b.describePosition(&next.x, p)
	for i := range b.candidates {
		c := &b.candidates[i]
		// Unlikely candidates are many, and matter little.
		if b.random.Float32() < 10*c.chance {
			b.describe(&next.x, p, c, now)
			next.object = c.object
			t.waiting = append(t.waiting, next)
		}
	}
}

func (b *budget) judgeTrials(now seconds) {
	t := &b.trials
	for ; len(t.waiting) > 0 && t.waiting[0].due <= now; t.waiting = t.waiting[1:] {
		next := &t.waiting[0]
		v := b.visitors.at(next.visitor)
		if v == nil {
			continue
		}
		var outcome float32
		if h := v.value.holding(next.object); h.state == held && h.role == asPage && h.step >= next.step {
			outcome = lateness(h.step - next.step)
		}
		b.regression.learn(&next.x, outcome)
	}
}
