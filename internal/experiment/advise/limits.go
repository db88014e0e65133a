package advise

// This file finds what keeps the gain from being larger. Each limit is lifted in a
// run of its own, and those whose lifting would buy too little are not mentioned.

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/lists"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
)

// worthSaying is the share of page time that lifting a limit must buy.
const worthSaying = 0.01

// limitFinder lifts one limit at a time. Each of its methods gives a sentence or two, or "".
type limitFinder struct {
	*advisor
	later          *part
	baseline, lead *trial // lead is the winner, or the fastest if doing nothing won
	scored         []*trial
	result         *analyze.Result
}

func (a *advisor) findLimits(ctx context.Context, later *part, v *verdict, result *analyze.Result) error {
	f := limitFinder{a, later, v.scored[0], v.winner, v.scored, result}
	if f.lead == f.baseline {
		f.lead = a.fastest(v.scored, func(*trial) bool { return true })
	}
	type lift = func(context.Context) (string, error)
	found, err := each(ctx, a.watch, "finding what limits the gain", []lift{f.landings, f.browsers, f.spending, f.lifetimes, f.serverTime},
		func(ctx context.Context, one lift) (string, error) { return one(ctx) })
	result.Advice.Limits = slices.DeleteFunc(found, func(text string) bool { return text == "" })
	return err
}

// landings also gives the result its bound.
func (f *limitFinder) landings(ctx context.Context) (string, error) {
	settings, err := f.settingsOf(ctx, f.later, strategy{intent: f.lead.intent, prerenders: f.lead.prerenders, earlyHints: f.lead.earlyHints})
	if err != nil {
		return "", err
	}
	f.allowPrefetching(settings)
	settings.Surrogate.Predictor, settings.Surrogate.Hints = scenario.Predictor{Name: "oracle"}, scenario.ByPrerender
	oracle, err := f.simulate(ctx, f.later, &trial{strategy: strategy{ahead: byPredictor}, settings: settings}, f.baseline)
	if err != nil {
		return "", err
	}
	f.result.Bound = analyze.NewBound(f.baseline.events, oracle.events)
	text := "Knowing every next click, and prerendering it, would save " + readable.Percent(oracle.saved()) + "."
	if run := f.result.Runs[0]; run.LandingMs != nil {
		text = fmt.Sprintf("Landings are %s of the page views and %s of the waiting. They open a visit, so only Early Hints can help them. %s",
			wholePercent(float64(run.LandingMs.Count)/float64(run.PageMs.Count)), wholePercent(run.LandingMs.Sum/run.PageMs.Sum), text)
	}
	return text, nil
}

func (f *limitFinder) browsers(ctx context.Context) (string, error) {
	others := 1 - f.shareOfBrowser(scenario.Chromium)
	if others == 0 || f.lead == f.baseline {
		return "", nil
	}
	p := f.later.with(forBrowsers("", func(b *scenario.Browser) { b.Kind = scenario.Chromium }).change)
	baseline, err := f.try(ctx, p, strategy{}, nil)
	if err != nil {
		return "", err
	}
	t, err := f.try(ctx, p, f.lead.strategy, baseline)
	if err != nil || t.saved()-f.lead.saved() < worthSaying {
		return "", err
	}
	return fmt.Sprintf("Only Chromium follows Speculation Rules, and %s of the page views are in other browsers. If all were Chromium, %s would save %s.",
		wholePercent(others), t.name(), readable.Percent(t.saved())), nil
}

// spending finds the best within twice the budget.
func (f *limitFinder) spending(ctx context.Context) (string, error) {
	doubled, trials := *f.advisor, slices.Clone(f.scored)
	doubled.budget = Budget{2 * f.budget.Traffic, 2 * f.budget.Requests}
	if s := f.lead.strategy; s.ahead != "" {
		s.spend *= doubled.budget.scale(fixedPart(f.scored, s).vs, f.lead.vs)
		t, err := f.try(ctx, f.later, s, f.baseline)
		if err != nil {
			return "", err
		}
		trials = append(trials, t)
	}
	best := doubled.fastest(trials, func(t *trial) bool { return !f.budget.allows(t.vs) })
	if best == nil || !best.beats(f.lead) {
		return "Twice the budget would buy little or nothing more.", nil
	}
	return fmt.Sprintf("With twice the budget, %s would save %s, for %s more traffic and %s more requests.", best.name(),
		readable.Percent(best.saved()), readable.Percent(best.vs.TrafficAdded.Value), readable.Percent(best.vs.RequestsAdded.Value)), nil
}

// lifetimes lets the browser's cache decide what is asked for, where otherwise the log does.
func (f *limitFinder) lifetimes(ctx context.Context) (string, error) {
	if !f.settings.Origin.FollowsLog() || f.later.w.Lifetimes == nil {
		return "", nil
	}
	p := f.later.with(func(sc *scenario.Scenario) { sc.Origin.Lifetime = new(10 * time.Minute) })
	w, before := *p.w, f.later.past
	w.AsLogged = false
	site := before.site.For(p.settings.Origin)
	p.w, p.past = &w, &past{w: before.w, site: site, lists: lists.Read(before.w, site, f.deny), model: before.model}
	t, err := f.try(ctx, p, f.lead.strategy, f.baseline)
	if err != nil || !t.beats(f.lead) {
		return "", err
	}
	return fmt.Sprintf("Browsers ask again for what they have just had, so some lifetimes are short. If every page and file stayed fresh for ten minutes, "+
		"their caches and %s together would save up to %s.", t.name(), readable.Percent(t.saved())), nil
}

func (f *limitFinder) serverTime(ctx context.Context) (string, error) {
	if f.assumed.serverTime { // it would only give the assumption back
		return "", nil
	}
	p := f.later.with(func(sc *scenario.Scenario) {
		sc.Origin.Delay, sc.Origin.PageDelay, sc.Origin.LoggedDelay = scenario.Delay{}, 0, false
	})
	t, err := f.try(ctx, p, strategy{}, f.baseline)
	if err != nil || t.saved() < worthSaying {
		return "", err
	}
	return "A server that answered at once, as from a page cache, would save " + readable.Percent(t.saved()) + " with no prefetching at all.", nil
}
