package advise

// This file puts a verdict into a result, and into words.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// fewViews is the number of page views to choose on, below which the log is called short.
const fewViews = 500

func (a *advisor) describe(v *verdict, earlier, later *part) *analyze.Result {
	ranked := slices.SortedStableFunc(slices.Values(v.scored), func(x, y *trial) int { return cmp.Compare(y.saved(), x.saved()) })
	runs := []*analyze.Collector{v.scored[0].events}
	advice := a.newAdvice()
	for _, t := range ranked {
		if t != v.scored[0] {
			runs = append(runs, t.events)
		}
		advice.Strategies = append(advice.Strategies, analyze.Strategy{
			Name: t.name(), Does: t.does(), Needs: t.needs(), WithinBudget: a.budget.allows(t.vs), EarlierSaved: find(v.earlier, t.strategy).vs.PageTimeSaved,
		})
	}
	result := analyze.Summarize(runs...)
	saved, ms := v.winner.vs.PageTimeSaved, analyze.Ratio(result.Runs[0].PageMs.Mean)
	advice.SavedMs = analyze.Change{Value: saved.Value * ms, Low: saved.Low * ms, High: saved.High * ms, StdErr: saved.StdErr * ms}
	advice.Best, advice.Recommendation, advice.Reason = v.winner.name(), v.winner.does(), a.reason(v)
	advice.ChosenOn, advice.ScoredOn = earlier.summary(), later.summary()
	if v.winner != v.scored[0] {
		advice.Effect = effect(v.winner.vs, advice.SavedMs, ms) + later.besideDownloads(v.winner.vs)
	}
	if views := advice.ChosenOn.PageViews; views < fewViews {
		result.Warnings = append(result.Warnings, fmt.Sprintf("The choice rests on only %d page views, so margins are wide and the simpler strategies are favoured. "+
			"A longer log may give other advice.", views))
	}
	if n := result.Audience; n != nil && n.Prefetches > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("The site prefetches already: the log marks %s such requests. The pages that they served "+
			"are not in it, so these savings are of the views that remain.", readable.Count(n.Prefetches)))
	}
	result.Advice = advice
	return result
}

// refusal is what to say first if the log shows the server turning prefetches away, or else "".
// The simulated server never does, and only the surrogate would stop sending them.
func (a *advisor) refusal(winner strategy) string {
	const fewest, leastShare = 3, 0.05
	n := a.w.Audience
	if n == nil || winner.intent == "" && winner.ahead == "" || float64(n.RefusedPrefetches) < max(fewest, leastShare*float64(n.Prefetches)) {
		return ""
	}
	return fmt.Sprintf("First find what refuses prefetches: the server answered %s of the %s that the log marks with 503 or 429. "+
		"These savings assume that it serves them all, and a rule or a list goes on asking however often it is refused.",
		readable.Count(n.RefusedPrefetches), readable.Count(n.Prefetches))
}

func (a *advisor) newAdvice() *analyze.Advice {
	limit := func(share float64) analyze.Ratio {
		if share == NoLimit {
			share = math.NaN()
		}
		return analyze.Ratio(share)
	}
	return &analyze.Advice{
		Best: scenario.BaselineName, MaxTraffic: limit(a.budget.Traffic), MaxRequests: limit(a.budget.Requests), Assumptions: a.assumptions(),
		Strategies: []analyze.Strategy{}, Variations: []analyze.Variation{}, Limits: []string{}, Steps: []analyze.Step{}, LeftOut: []analyze.LeftOut{},
	}
}

// tooShort is the advice for a log that cannot be cut into parts.
func (a *advisor) tooShort(ctx context.Context) (*Advice, error) {
	whole, err := a.slice(scenario.Slice{})
	if err != nil {
		return nil, err
	}
	baseline, err := a.try(ctx, whole, strategy{}, nil)
	if err != nil {
		return nil, err
	}
	result := analyze.Summarize(baseline.events)
	result.Advice = a.newAdvice()
	result.Advice.Recommendation = "Do nothing yet."
	result.Advice.Reason = "This log has too few visits to choose a strategy on some and score it on others. Try a longer one."
	return &Advice{Result: result, winner: baseline.settings}, nil
}

func (p *part) summary() analyze.LogPart {
	s := analyze.LogPart{Start: p.w.Start, People: len(p.w.Clients)}
	for i := range p.w.Clients {
		for range p.w.Clients[i].Views() {
			s.PageViews++
		}
	}
	return s
}

func effect(vs *analyze.Comparison, savedMs analyze.Change, baselineMs analyze.Ratio) string {
	ms := func(r analyze.Ratio) string { return readable.Count(int(math.Round(float64(r)))) }
	more := func(c analyze.Change, less string) string {
		if c.Value < 0 {
			return readable.Percent(-c.Value) + " " + less
		}
		return readable.Percent(c.Value) + " more"
	}
	return fmt.Sprintf("That saves %s ms of the %s ms that a page view takes, or %s (95%% interval: %s to %s ms). It costs %s bytes and %s server requests for people's visits.",
		ms(savedMs.Value), ms(baselineMs), readable.Percent(vs.PageTimeSaved.Value), ms(savedMs.Low), ms(savedMs.High), more(vs.TrafficAdded, "fewer"), more(*vs.RequestsAdded, "fewer"))
}

// besideDownloads gives the added bytes as a share of what pages load, where much else dilutes them.
func (p *part) besideDownloads(vs *analyze.Comparison) string {
	const much = 0.25
	var all, background unit.Bytes
	for _, c := range p.w.Clients {
		for _, r := range c.Requests {
			reply := p.site.Answer(r.Object, r.At)
			_, body := reply.Serve(r.Mode, r.Length, "")
			if all += body; r.Is(workload.Background) {
				background += body
			}
		}
	}
	share, added := float64(background)/float64(max(all, 1)), float64(vs.TrafficAdded.Value)
	if share < much || share == 1 || added <= 0 {
		return ""
	}
	return fmt.Sprintf(" Downloads and other requests outside pages are %s of their bytes; to the rest it adds about %s.",
		wholePercent(share), wholePercent(added/(1-share)))
}

// reason sets the winner against the stock rule, and against whatever saved more.
func (a *advisor) reason(v *verdict) string {
	var says []string
	say := func(format string, args ...any) { says = append(says, fmt.Sprintf(format, args...)) }
	if refusal := a.refusal(v.winner.strategy); refusal != "" {
		say("%s", refusal)
	}
	if s := v.winner.strategy; s.earlyHints && s.ahead != byPredictor {
		say("It needs Apache or Caddy, since nginx cannot send Early Hints of its own.")
		if s.earlyHints = false; s != (strategy{}) {
			say("The rest alone saves %s.", readable.Percent(find(v.scored, s).saved()))
		}
	}
	stock := a.fastest(v.scored, func(t *trial) bool { return t.intent != "" && !t.prerenders && t.strategy == t.rule() })
	switch {
	case v.winner == v.scored[0]:
		say("Within the budget, nothing clearly saves even %s of page time.", readable.Percent(leastGain))
	case stock == nil:
		say("Neither stock prefetch rule keeps to the budget.")
	case stock != v.winner:
		say("The better stock prefetch rule within the budget, %s, saves %s.", stock.name(), readable.Percent(stock.saved()))
	}
	if len(v.dropped) > 0 {
		first, fault := v.dropped[0], "was not clearly ahead of a simpler choice"
		if !a.budget.allows(first.vs) {
			fault = "went over the budget"
		}
		say("On earlier visits %s did best, but on later ones it %s.", first.name(), fault)
	}
	best := a.fastest(v.scored, func(*trial) bool { return true })
	switch ahead := best.beats(v.winner); {
	case ahead && !slices.Contains(v.dropped, best):
		say("On the later visits %s saved more, %s, but on the earlier ones, where the choice is made, it was not clearly ahead.", best.name(), readable.Percent(best.saved()))
	case !ahead && best != v.winner && v.winner != v.scored[0]:
		say("The fastest, %s, saves %s, which is not clearly more, and it needs %s.", best.name(), readable.Percent(best.saved()), best.needs())
	}
	if simpler := a.fastest(v.scored, func(t *trial) bool { return t.effort() < v.winner.effort() }); simpler != nil && !v.winner.beats(simpler) {
		say("%s is simpler, and did about as well on the later visits, but not on the earlier ones.", simpler.name())
	}
	return strings.Join(says, " ")
}
