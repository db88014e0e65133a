package advise

import (
	"cmp"
	"slices"
)

// leastGain is the share of page time that a strategy must save beyond a simpler
// one. Paired runs can prove a gain that is too small for anyone to work for.
const leastGain = 0.005

// verdict is the outcome of the choice. Its trials are of the later part, but for earlier.
type verdict struct {
	earlier, scored []*trial // in one order, with the baseline first
	winner          *trial
	// dropped would have won, but overspent on the later part, or was no better there than a simpler one.
	dropped []*trial
}

// beats reports whether t is faster than other by more than their paired margin, and by enough to matter.
func (t *trial) beats(other *trial) bool {
	return t.saved()-other.saved() >= leastGain && compare(other, t).PageTimeSaved.Low > 0
}

// choose goes from the simplest trial to the hardest. One within the budget takes the
// place of the choice so far only if it beats it. One of the trials must be the baseline.
func (a *advisor) choose(trials []*trial) *trial {
	bySimplicity := slices.SortedStableFunc(slices.Values(trials), func(x, y *trial) int {
		return cmp.Or(x.effort()-y.effort(), cmp.Compare(y.saved(), x.saved()))
	})
	chosen := bySimplicity[0]
	for _, t := range bySimplicity[1:] {
		if a.budget.allows(t.vs) && t.beats(chosen) {
			chosen = t
		}
	}
	return chosen
}

// decide chooses on the earlier part. The later part can only strike a choice out, if it
// overspends there, or no longer beats both doing nothing and the choice among the simpler ones.
func (a *advisor) decide(earlier, scored []*trial) *verdict {
	v := &verdict{earlier: earlier, scored: scored}
	for standing := slices.Clone(earlier); ; {
		chosen := a.choose(standing)
		if v.winner = find(scored, chosen.strategy); v.winner == scored[0] {
			return v
		}
		simpler := slices.DeleteFunc(slices.Clone(standing), func(t *trial) bool {
			return t.effort() >= chosen.effort() || !a.budget.allows(find(scored, t.strategy).vs)
		})
		if a.budget.allows(v.winner.vs) && v.winner.beats(scored[0]) && v.winner.beats(find(scored, a.choose(simpler).strategy)) {
			return v
		}
		v.dropped = append(v.dropped, v.winner)
		standing = slices.DeleteFunc(standing, func(t *trial) bool { return t == chosen })
	}
}
