package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
)

// answer is the sentence that a report opens with, and what qualifies it.
func (e *experiment) answer() (answer, detail string) {
	switch {
	case e.Partial:
		return "This experiment is partial, so it gives no answer.", "The figures below cover only what was logged."
	case !e.Trusted || e.lead == nil:
		return "These results are not to be trusted.", ""
	case e.tooFewPeople():
		return "This log has too few people to say whether prefetching would help.", "The figures below describe only those few."
	case e.isCrowd():
		return e.crowdAnswer()
	case e.isAssembly():
		return e.assemblyAnswer()
	case e.lead.VsBaseline == nil:
		return fmt.Sprintf("With no prefetching, mean %s time was %s, for %s of traffic.", e.goal, millis(timesOf(e.goal, e.lead).Mean), size(e.lead.Bytes)),
			"There is nothing to compare it with: give the scenario a predictor, or runs under compare."
	case len(e.compared) == 1 && e.settings != nil && e.settings.Surrogate.EarlyHints && !e.settings.Prefetches() && !e.lead.Prefetched():
		return fmt.Sprintf("Nothing was preloaded: “%s” %s.", e.lead.Name, effect(e.goal, e.lead.VsBaseline)),
			"Early Hints need h2, no proxy, a browser that follows them, and styles, scripts or fonts that it may keep."
	case e.noHits():
		return e.noHitsAnswer()
	}
	saved := e.goal.Saved(e.lead.VsBaseline)
	detail = doubt(saved)
	if a := e.lead.Hints; a != nil && a.Used == 0 {
		detail += " None of its prefetches was used, so no saving is theirs."
	}
	if !(saved.Value >= worthwhile) {
		detail += " " + strings.Join(hintTroubles(e.lead.Hints), " ")
	}
	if e.Audience != nil {
		detail += e.advice()
	}
	detail += e.serverLoad()
	if len(e.compared) > 1 && slices.ContainsFunc(e.compared, (*analyze.Run).Prefetched) {
		within := "no run did better than the baseline"
		if i := tradeoff.Worthwhile(e.points(e.goal), tradeoff.DefaultBudget); i >= 0 {
			run := e.compared[i]
			within = fmt.Sprintf("the best is “%s”, which %s", run.Name, effect(e.goal, run.VsBaseline))
			if run == e.lead {
				within = "that run is still the best"
			}
		}
		detail += fmt.Sprintf(" Within a budget of %s more traffic, %s.", percentTick(tradeoff.DefaultBudget), within)
	}
	return e.finding(), strings.Join(strings.Fields(detail), " ")
}

// noHits reports that the one run with prefetching had no hit. It may still
// differ a little from the baseline, as when a wasted prefetch keeps a connection open.
func (e *experiment) noHits() bool {
	prefetches := len(e.compared) == 1 && e.settings != nil && e.settings.Prefetches()
	return prefetches && (e.lead.Hints == nil || e.lead.Hints.Used == 0)
}

func (e *experiment) noHitsAnswer() (answer, detail string) {
	detail = strings.Join(hintTroubles(e.lead.Hints), " ")
	if !e.lead.Prefetched() {
		return fmt.Sprintf("Nothing was prefetched: “%s” %s.", e.lead.Name, effect(e.goal, e.lead.VsBaseline)), cmp.Or(detail,
			"No hint was given that a client could use. The workload may be too short to learn from, the threshold too high, or a cache may hide the requests from the predictor.")
	}
	return fmt.Sprintf("Prefetching saved nothing: none of the %s prefetches was used, and they took %s traffic.",
		count(e.lead.Hints.Fetched), moreOrLess(float64(e.lead.VsBaseline.TrafficAdded.Value), "less")), detail
}

func (e *experiment) finding() string {
	who := "“" + e.lead.Name + "”"
	if len(e.compared) > 1 {
		best := "fastest"
		if e.goal.Saved(e.lead.VsBaseline).Value < 0 {
			best = "least slow"
		}
		who = fmt.Sprintf("The %s of %d runs, %s,", best, len(e.compared), who)
	} else if e.lead.Name == "prefetch" {
		who = "Prefetching"
	}
	text := who + " " + effect(e.goal, e.lead.VsBaseline)
	if added := e.serverTrafficAdded(e.lead); math.Abs(added-float64(e.lead.VsBaseline.TrafficAdded.Value)) >= 0.01 && e.hasProxies() {
		text += fmt.Sprintf(" to clients and %s from the server", moreOrLess(added, "less"))
	}
	if saved := e.goal.Point(e.oracle()).Saved; saved > 0 && e.Audience != nil { // a site's owner has not met the word
		return text + ", where knowing every next click (the oracle) could save " + percent(saved) + "."
	}
	return text + againstOracle(e.goal, e.oracle()) + "."
}

// worthwhile is the least share of page time whose saving is worth acting on.
const worthwhile = 0.02

// advice says whether to prefetch.
func (e *experiment) advice() string {
	if saved := e.goal.Saved(e.lead.VsBaseline); saved.Value >= worthwhile && saved.Low > 0 {
		return " These hints are worth trying, if that cost is acceptable."
	}
	return " On this evidence, these hints are not worth deploying."
}

// serverTrafficAdded differs from the clients' where a proxy stands between.
func (e *experiment) serverTrafficAdded(run *analyze.Run) float64 {
	if run.VsBaseline == nil {
		return math.NaN()
	}
	return over(run.ServerBytes-e.baseline.ServerBytes, e.baseline.ServerBytes)
}

func (e *experiment) serverLoad() string {
	if more := over(e.lead.ServerRequests-e.baseline.ServerRequests, e.baseline.ServerRequests); math.Abs(more) >= 0.01 {
		text := fmt.Sprintf(" The server had %s requests to answer", moreOrLess(more, "fewer"))
		if ofLog := e.lead.VsBaseline.LogRequestsAdded; ofLog != nil && e.Audience.Replayed() < e.Audience.Requests {
			text += fmt.Sprintf(" for people, or %s if robots' requests are counted too", percent(math.Abs(float64(*ofLog))))
		}
		return text + "."
	}
	return ""
}

func moreOrLess(share float64, less string) string {
	if share < 0 {
		return percent(-share) + " " + less
	}
	return percent(share) + " more"
}

func (e *experiment) oracle() *analyze.Comparison {
	if e.Bound == nil {
		return nil
	}
	return e.Bound.VsBaseline
}

// effect is a predicate: what was saved, for what traffic.
func effect(goal tradeoff.Goal, c *analyze.Comparison) string {
	const least = 0.0005 // what rounds to 0.1%
	p := goal.Point(c)
	time, traffic := fmt.Sprintf("left mean %s time unchanged", goal), "with no change in traffic"
	switch {
	case math.IsNaN(p.Saved):
		time = fmt.Sprintf("has no %s time to compare", goal)
	case p.Saved >= least:
		time = fmt.Sprintf("cut mean %s time by %s", goal, percent(p.Saved))
	case p.Saved <= -least:
		time = fmt.Sprintf("raised mean %s time by %s", goal, percent(-p.Saved))
	}
	switch {
	case math.IsNaN(p.Added):
		return time
	case p.Added >= least:
		traffic = fmt.Sprintf("for %s more traffic", percent(p.Added))
	case p.Added <= -least:
		traffic = fmt.Sprintf("with %s less traffic", percent(-p.Added))
	}
	return time + " " + traffic
}

func againstOracle(goal tradeoff.Goal, oracle *analyze.Comparison) string {
	if saved := goal.Point(oracle).Saved; saved > 0 {
		return ", where an oracle could save " + percent(saved)
	}
	return ""
}

// doubt is a sentence if the interval of a change includes no change.
func doubt(saved analyze.Change) string {
	if saved.Low < 0 && saved.High > 0 && percent(saved.Low) != percent(saved.High) { // or else both ends read 0.0%
		return fmt.Sprintf("That may be chance: the 95%% interval of the time saved runs from %s to %s.", percent(saved.Low), percent(saved.High))
	}
	return ""
}

func timesOf(goal tradeoff.Goal, run *analyze.Run) analyze.Stats {
	if goal == tradeoff.PageTime {
		return run.PageMs
	}
	return run.ResponseMs
}

// tiles are left out of a result that is not trusted, so that it cannot pass
// for one that is.
func (e *experiment) tiles() []tile {
	if !e.Trusted || e.tooFewPeople() || e.noHits() || e.isCrowd() || len(e.compared) == 0 || e.lead.VsBaseline == nil {
		return nil
	}
	var tiles []tile
	before, after := e.baseline, e.lead
	for _, goal := range goalsAfter(e.goal) {
		tiles = append(tiles, tile{
			percent(goal.Saved(after.VsBaseline).Value), string(goal) + " time saved",
			fmt.Sprintf("%s → %s", millis(timesOf(goal, before).Mean), millis(timesOf(goal, after).Mean)),
		})
	}
	if e.isAssembly() {
		return append(tiles, e.originTile())
	}
	tiles = append(tiles, tile{percent(after.VsBaseline.TrafficAdded.Value), "traffic added", size(before.Bytes) + " → " + size(after.Bytes)})
	if after.Precision.Known() {
		tiles = append(tiles, tile{percent(after.Precision), "of prefetches used", "for " + percent(after.Recall) + " of requests"})
	}
	return tiles
}

// goalsAfter is main, then any other time that means something with it.
func goalsAfter(main tradeoff.Goal) []tradeoff.Goal {
	if main == tradeoff.PageTime {
		return []tradeoff.Goal{tradeoff.PageTime, tradeoff.ResponseTime}
	}
	return []tradeoff.Goal{tradeoff.ResponseTime}
}
