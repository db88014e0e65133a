package advise

// This file asks whether the choice would be the same if an assumption were wrong. So
// it is made again, on the earlier part, among the winner, the stock rules, the fastest
// simpler strategy and the fastest harder one.

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

type variation struct {
	name   string
	change func(*scenario.Scenario)
}

// forBrowsers changes every class of clients.
func forBrowsers(name string, change func(*scenario.Browser)) variation {
	return variation{name, func(sc *scenario.Scenario) {
		for _, b := range browsersOf(sc) {
			change(b)
		}
	}}
}

func (a *advisor) variations() []variation {
	list := slices.Concat([]variation{{"As assumed", func(*scenario.Scenario) {}}}, a.linkVariations())
	if a.assumed.serverTime {
		for _, delay := range []time.Duration{lowPageDelay, highPageDelay} {
			list = append(list, variation{fmt.Sprintf("Server takes %d ms a page", delay.Milliseconds()), func(sc *scenario.Scenario) { sc.Origin.PageDelay = delay }})
		}
	}
	list = append(list, intentVariations()...)
	for _, cost := range []time.Duration{41 * time.Millisecond, 85 * time.Millisecond} { // the range seen in Chromium
		list = append(list, forBrowsers(fmt.Sprintf("Browser takes %d ms a page", cost.Milliseconds()), func(b *scenario.Browser) { b.PageCost = &cost }))
	}
	if a.assumed.browsers && a.shareWithAgent() < 0.5 {
		list = append(list,
			forBrowsers("Everyone on a desktop", func(b *scenario.Browser) { b.Device = scenario.Desktop }),
			forBrowsers("Everyone on a phone", func(b *scenario.Browser) { b.Device = scenario.Mobile }),
		)
	}
	return list
}

// linkVariations are the nearest presets with at least twice the rate, and with at most half.
func (a *advisor) linkVariations() (list []variation) {
	rate := browsersOf(a.settings)[0].Link.Down.Mean
	add := func(word string, names []string, differs func(link.Spec) bool) {
		for _, name := range names {
			if preset, _ := link.Preset(name); differs(preset) {
				list = append(list, forBrowsers(word+" link: "+name, func(b *scenario.Browser) { b.Link = preset }))
				return
			}
		}
	}
	add("Faster", []string{"3g", "slow-4g", "fast-4g", "fibre"}, func(l link.Spec) bool { return rate > 0 && l.Down.Mean >= 2*rate })
	add("Slower", []string{"fast-4g", "slow-4g", "3g", "modem"}, func(l link.Spec) bool { return rate == 0 || 2*l.Down.Mean <= rate })
	return list
}

// finalists lists the winner as it was chosen, and then its rivals.
func (a *advisor) finalists(v *verdict) []strategy {
	standing := slices.DeleteFunc(slices.Clone(v.earlier), func(t *trial) bool { return find(v.dropped, t.strategy) != nil })
	winner := find(standing, v.winner.strategy)
	var list []strategy
	for _, t := range []*trial{
		winner, standing[0], find(standing, strategy{intent: scenario.Conservative}), find(standing, strategy{intent: scenario.Moderate}),
		a.fastest(standing, func(t *trial) bool { return t.effort() < winner.effort() }),
		a.fastest(standing, func(t *trial) bool { return t != winner && t.effort() >= winner.effort() }),
	} {
		if t != nil && !slices.Contains(list, t.strategy) {
			list = append(list, t.strategy)
		}
	}
	return list
}

func (a *advisor) vary(ctx context.Context, earlier *part, v *verdict) ([]analyze.Variation, error) {
	spec := earlier.settings.Workload.Slice
	spec.Requests = min(max(a.w.Requests/25, 5_000), 20_000) // there are some 80 runs to make
	sample, err := a.slice(spec)
	if err != nil {
		return nil, err
	}
	sample.past = earlier.past
	finalists, cases := a.finalists(v), a.variations()
	// A sample on which another wins with nothing changed would blame its luck on every assumption.
	if asAssumed, err := a.retry(ctx, sample, cases[0], finalists); err != nil {
		return nil, err
	} else if asAssumed.Best != v.winner.name() {
		sample = earlier
	}
	return each(ctx, a.watch, "varying the assumptions", cases, func(ctx context.Context, how variation) (analyze.Variation, error) {
		return a.retry(ctx, sample, how, finalists)
	})
}

// retry makes the choice again in one case.
func (a *advisor) retry(ctx context.Context, sample *part, how variation, finalists []strategy) (analyze.Variation, error) {
	p := sample.with(how.change)
	baseline, err := a.try(ctx, p, strategy{}, nil)
	trials := slices.Repeat([]*trial{baseline}, len(finalists))
	for i := 0; i < len(finalists) && err == nil; i++ {
		if finalists[i] != (strategy{}) {
			trials[i], err = a.try(ctx, p, finalists[i], baseline)
		}
	}
	if err != nil {
		return analyze.Variation{}, err
	}
	return a.judge(how.name, trials[0], trials), nil
}

// judge says how the winner fares among these trials.
func (a *advisor) judge(name string, winner *trial, trials []*trial) analyze.Variation {
	chosen := a.choose(trials)
	v := analyze.Variation{Name: name, PageTimeSaved: winner.vs.PageTimeSaved, TrafficAdded: winner.vs.TrafficAdded, Best: chosen.name()}
	switch {
	case chosen == winner:
		v.Verdict = "wins"
	case !a.budget.allows(winner.vs):
		v.Verdict = "over budget"
	case chosen.beats(winner):
		v.Verdict = "loses"
	default:
		v.Verdict = "ties"
	}
	return v
}
