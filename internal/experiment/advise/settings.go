package advise

// This file turns a strategy into a scenario. The files to deploy are made from that
// scenario in turn, so they hold what was simulated and nothing else.

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/lists"
	"github.com/prefetchlab/prefetchlab/internal/experiment/train"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

func (a *advisor) settingsOf(ctx context.Context, p *part, s strategy) (sc *scenario.Scenario, err error) {
	sc = p.settings.Baseline() // a copy
	if s == (strategy{}) {
		return sc, nil
	}
	a.allowPrefetching(sc)
	out := &sc.Surrogate
	if out.Hints = scenario.ByRules; s.ahead == byPrerenderedList {
		out.Hints = scenario.ByPrerender
	}
	if s.intent != "" {
		out.Intent, out.IntentAction = s.intent, scenario.IntentPrefetch
		if s.prerenders {
			out.IntentAction = scenario.IntentPrerender
		}
	}
	p.past.mu.Lock()
	defer p.past.mu.Unlock()
	if s.ahead == byPredictor {
		if out.Predictor, err = a.predictor(ctx, p, s.spend); err != nil {
			return nil, err
		}
	}
	if s.hasList() {
		pages, _ := json.Marshal(p.past.lists.Prefetches(s.spend, a.prices(p, s))) // strings always marshal
		out.Predictor = scenario.Predictor{Name: "list", Params: map[string]string{"pages": string(pages)}}
	}
	if s.earlyHints {
		table := p.past.lists.Preloads()
		for _, page := range slices.Sorted(maps.Keys(table)) {
			out.Preloads = append(out.Preloads, scenario.PagePreloads{Page: page, URLs: table[page]})
		}
		out.EarlyHints = len(table) > 0 // without a table, the surrogate would learn one
	}
	return sc, nil
}

// allowPrefetching undoes what Baseline does to the clients.
func (a *advisor) allowPrefetching(sc *scenario.Scenario) {
	given := browsersOf(a.settings)
	sc.Clients.Prefetch = a.settings.Clients.Prefetch
	for i, b := range browsersOf(sc) {
		b.Prefetch = given[i].Prefetch
	}
}

// prices are those of the scenario as given, whatever p varies: a list is not made anew for each link.
func (a *advisor) prices(p *part, s strategy) lists.Prices {
	link, origin := browsersOf(a.settings)[0].Link, a.settings.Origin
	prices := lists.Prices{
		Rate: link.Down.Mean, RoundTrip: link.RTT.Mean + origin.Link.RTT.Mean + origin.Delay.Mean, PageDelay: origin.PageDelay,
		Prerender: s.ahead == byPrerenderedList,
	}
	if a.budget.Requests != NoLimit { // a request then costs the bytes that take the same share of their budget
		const dearest = 1000
		prices.Request = unit.Bytes(min(a.budget.Traffic/max(a.budget.Requests, 1e-9), dearest) * float64(p.past.lists.MeanResponse()))
	}
	return prices
}

// predictor starts from what it can learn from the past, as a deployed one starts from its model.
func (a *advisor) predictor(ctx context.Context, p *part, spend float64) (scenario.Predictor, error) {
	spec := a.settings.Surrogate.Predictor
	spec.Params = maps.Collect(maps.All(spec.Params))
	if spec.Name == "budget" {
		spec.Params["extra"] = strconv.FormatFloat(spend, 'f', 4, 64)
	}
	if p.past.model == "" {
		if err := a.train(ctx, p.past, spec, a.modelPath(p)); errors.Is(err, predictorhost.ErrNoModel) {
			return spec, nil
		} else if err != nil {
			return spec, err
		}
		p.past.model = a.modelPath(p)
	}
	spec.Params["load"] = p.past.model
	return spec, nil
}

func (a *advisor) train(ctx context.Context, from *past, spec scenario.Predictor, path string) error {
	spec.Params = a.settings.Surrogate.Predictor.Params // the same model, whichever strategy asks first
	host, err := predictorhost.New(spec, predictorhost.Options{Seed: a.settings.SurrogateKey(), MaxHints: a.settings.Surrogate.MaxHints})
	if err != nil {
		return err
	}
	defer host.Close() // any fault has been returned by then
	if !host.Saves() {
		return predictorhost.ErrNoModel
	}
	proven, err := train.Run(ctx, host, from.w, from.site, lists.MinPeople, func(int) {})
	if err != nil {
		return err
	}
	return errors.Join(host.Save(path), proven.Save(path))
}
