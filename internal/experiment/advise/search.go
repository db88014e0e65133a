package advise

// This file says which strategies are tried, and fits the lists and the predictor
// to the budget. They get whatever their rule and Early Hints leave of it.

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const (
	// aim is the share of the budget to spend, which leaves room for other visits to cost more.
	aim = 0.9
	// fits is how many runs may go into fitting one strategy.
	fits = 3
	// leastSpend is the share of the site's bytes below which no list is tried.
	leastSpend = 0.001
)

// search tries the strategies on the earlier part. The baseline comes first.
func (a *advisor) search(ctx context.Context, p *part) ([]*trial, error) {
	baseline, err := a.try(ctx, p, strategy{}, nil)
	if err != nil {
		return nil, err
	}
	tried := []*trial{baseline}
	stage := func(name string, strategies []strategy) {
		if err != nil {
			return
		}
		var more []*trial
		more, err = each(ctx, a.watch, name, strategies, func(ctx context.Context, s strategy) (*trial, error) {
			return a.fit(ctx, p, s, baseline, fixedPart(tried, s))
		})
		tried = append(tried, more...)
	}
	stage("trying the stock rules", []strategy{
		{intent: scenario.Conservative}, {intent: scenario.Moderate},
		{intent: scenario.Conservative, prerenders: true}, {intent: scenario.Moderate, prerenders: true},
		{earlyHints: true},
	})
	if err != nil {
		return nil, err
	}
	learnt := []strategy{{ahead: byList}, {ahead: byPrerenderedList}, {ahead: byPredictor}}
	if rule := a.fastest(tried, func(t *trial) bool { return t.intent != "" }); rule != nil {
		learnt = append(learnt, rule.with(byList), rule.with(byPrerenderedList), rule.with(byPredictor))
		// The cheapest rule leaves the most for a list.
		if cheapest := (strategy{intent: scenario.Conservative}); rule.intent != cheapest.intent {
			learnt = append(learnt, cheapest.with(byList))
		}
	}
	if stage("trying lists and a predictor", learnt); err != nil {
		return nil, err
	}
	// Early Hints help landings, which nothing else does. So they are added to the best of each kind.
	var hinted []strategy
	for _, isOfKind := range []func(*trial) bool{
		func(t *trial) bool { return t.intent != "" && t.ahead == "" && !t.prerenders },
		func(t *trial) bool { return t.intent != "" && t.ahead == "" },
		func(t *trial) bool { return t.hasList() },
		func(t *trial) bool { return t.ahead == byPredictor },
	} {
		if best := a.fastest(tried, isOfKind); best != nil {
			s := best.strategy
			if s.earlyHints = true; !slices.Contains(hinted, s) {
				hinted = append(hinted, s)
			}
		}
	}
	stage("adding Early Hints", hinted)
	return tried, err
}

// find gives the trial of a strategy, whatever it spends, or nil.
func find(trials []*trial, s strategy) *trial {
	if i := slices.IndexFunc(trials, func(t *trial) bool { return t.name() == s.name() }); i >= 0 {
		return trials[i]
	}
	return nil
}

// fixedPart gives the trial of what s costs whatever it spends.
func fixedPart(trials []*trial, s strategy) *trial {
	return cmp.Or(find(trials, s.with("")), find(trials, s.rule()))
}

// fastest gives the trial that saves most within the budget, of those that pass, or nil.
func (a *advisor) fastest(trials []*trial, passes func(*trial) bool) (best *trial) {
	for _, t := range trials {
		if passes(t) && a.budget.allows(t.vs) && (best == nil || t.saved() > best.saved()) {
			best = t
		}
	}
	return best
}

// fit finds what s should spend. fixed is its fixedPart.
func (a *advisor) fit(ctx context.Context, p *part, s strategy, baseline, fixed *trial) (*trial, error) {
	if s.ahead == "" {
		return a.try(ctx, p, s, baseline)
	}
	if s.spend == 0 {
		s.spend = aim * min(a.budget.Traffic, 1)
		if s.hasList() { // a predictor sees what the rule fetches, and counts it itself
			s.spend = max(s.spend-float64(fixed.vs.TrafficAdded.Value), leastSpend)
		}
	}
	var tried []*trial
	for range fits {
		settings, err := a.settingsOf(ctx, p, s)
		if err != nil {
			return nil, err
		}
		if n := len(tried); n > 0 && maps.Equal(settings.Surrogate.Predictor.Params, tried[n-1].settings.Surrogate.Predictor.Params) {
			break // there is nothing more to list, or nothing to tune
		}
		t, err := a.simulate(ctx, p, &trial{strategy: s, settings: settings}, baseline)
		if err != nil {
			return nil, err
		}
		tried = append(tried, t)
		scale := a.budget.scale(fixed.vs, t.vs)
		stalled := len(tried) > 1 && t.saved() < tried[len(tried)-2].saved()+leastGain/5
		if a.budget.allows(t.vs) && (scale < 1.25 || stalled || s.spend >= 1) {
			break
		}
		s.spend = min(max(s.spend*scale, leastSpend), 1)
	}
	if best := a.fastest(tried, func(*trial) bool { return true }); best != nil {
		return best, nil
	}
	return tried[len(tried)-1], nil
}

// scale is by how much a strategy's spending should change to meet the aim. It added
// all, of which fixed does not depend on the spending.
func (b Budget) scale(fixed, all *analyze.Comparison) float64 {
	scale := 3.0 // the most in one step
	for _, cost := range [][3]float64{
		{b.Traffic, float64(fixed.TrafficAdded.Value), float64(all.TrafficAdded.Value)},
		{b.Requests, float64(fixed.RequestsAdded.Value), float64(all.RequestsAdded.Value)},
	} {
		if limit, spent := cost[0], cost[2]-cost[1]; spent > 0 {
			scale = min(scale, aim*max(limit-cost[1], 0)/spent)
		}
	}
	return scale
}

// score runs the strategies on the later part. One that overspends there is cut down
// until it fits. That looks only at its cost, and none is ever given more.
func (a *advisor) score(ctx context.Context, p *part, tried []*trial) ([]*trial, error) {
	baseline, err := a.try(ctx, p, strategy{}, nil)
	if err != nil {
		return nil, err
	}
	scored, err := each(ctx, a.watch, "scoring on later visits", tried[1:], func(ctx context.Context, t *trial) (*trial, error) {
		return a.try(ctx, p, t.strategy, baseline)
	})
	if err != nil {
		return nil, err
	}
	scored = slices.Insert(scored, 0, baseline)
	return each(ctx, a.watch, "keeping to the budget", scored, func(ctx context.Context, t *trial) (_ *trial, err error) {
		fixed := fixedPart(scored, t.strategy)
		for n := 1; n < fits && err == nil && t.ahead != "" && a.budget.allows(fixed.vs) && !a.budget.allows(t.vs); n++ {
			s := t.strategy
			s.spend *= a.budget.scale(fixed.vs, t.vs)
			t, err = a.try(ctx, p, s, baseline)
		}
		return t, err
	})
}
