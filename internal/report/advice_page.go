package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
)

func (a *advice) page() *page {
	p := &page{
		Title: cmp.Or(a.e.Title, "advice"), Subject: a.subject(), Answer: a.Recommendation,
		Detail: strings.TrimSpace(a.Effect + " " + a.Reason), Tiles: a.tiles(), Problems: a.e.Problems, Warnings: a.e.Warnings,
	}
	p.Sections = slices.DeleteFunc([]*section{
		a.rankingSection(), a.stepsSection(), a.variationsSection(), a.limitsSection(), a.leftOutSection(), audienceSection(a.e), a.assumptionsSection(),
	}, func(s *section) bool { return s == nil })
	return p
}

func (a *advice) tiles() []tile {
	before, after, vs := a.e.Runs[0], a.winner, a.winner.VsBaseline
	if vs == nil || !a.e.Trusted {
		return nil
	}
	return []tile{
		{fmt.Sprintf("%.0f ms", a.SavedMs.Value), "saved each page view", millis(before.PageMs.Mean) + " → " + millis(after.PageMs.Mean)},
		{percent(vs.PageTimeSaved.Value), "of page time", "from " + percent(vs.PageTimeSaved.Low) + " to " + percent(vs.PageTimeSaved.High)},
		{signed(vs.TrafficAdded.Value), "bytes", size(before.Bytes) + " → " + size(after.Bytes)},
		{signed(vs.RequestsAdded.Value), "server requests", count(before.ServerRequests) + " → " + count(after.ServerRequests)},
	}
}

func (a *advice) rankingSection() *section {
	if len(a.Strategies) == 0 {
		return nil
	}
	bytes := a.plot("Bytes added", a.MaxTraffic, func(c *analyze.Comparison) analyze.Ratio { return c.TrafficAdded.Value })
	requests := a.plot("Server requests added", a.MaxRequests, func(c *analyze.Comparison) analyze.Ratio { return c.RequestsAdded.Value })
	return (&section{Title: "Every strategy"}).draw(
		figure{Name: "saving-against-bytes", Chart: bytes, Caption: "Higher is faster, and further left is cheaper. Marks show what a strategy needs; whiskers are 95% intervals."},
		figure{Name: "saving-against-requests", Chart: requests, Caption: "The same, against the server's work."},
	).tabulate(a.ranking(true)).note(a.rankingKey() + " After ± is half the 95% interval, in points. " +
		"`conservative` is the stock rule that fetches a link as it is pressed, and `moderate` the one that does so on hover. " +
		"`prerender` also loads the page's objects and runs its scripts. `list` is a fixed list of what usually follows each page, and `predictor` learns that as it runs. " +
		"`early-hints` names styles and scripts while the server works. Of two strategies within each other's margin, the simpler wins.")
}

// plot places each strategy by its saving and one of its costs.
func (a *advice) plot(label string, budget analyze.Ratio, cost func(*analyze.Comparison) analyze.Ratio) chart.XY {
	plot := chart.XY{
		X: chart.Axis{Label: label, Format: percentTick, Max: 0.01},
		Y: chart.Axis{Label: "Page time saved", Format: percentTick, Max: 0.01},
	}
	if budget.Known() {
		plot.Rules = []chart.Rule{{Label: "budget", At: float64(budget), Vertical: true}}
	}
	series := map[string]*chart.Series{}
	order := []string{"nothing", "a script tag", "server config", "Apache or Caddy", "the surrogate"}
	for ink, needs := range order {
		series[needs] = &chart.Series{Name: needs, Ink: chart.Ink(ink), Style: chart.Marks}
	}
	ring := chart.Series{Name: "recommended", Style: chart.Rings}
	for _, s := range a.Strategies {
		var p chart.Point
		if vs := a.run(s.Name).VsBaseline; vs != nil {
			p = chart.Point{X: float64(cost(vs)), Y: float64(vs.PageTimeSaved.Value), Margin: float64(vs.PageTimeSaved.High - vs.PageTimeSaved.Value)}
		}
		if one := series[s.Needs]; one != nil {
			one.Points = append(one.Points, p)
		}
		if s.Name == a.Best {
			ring.Points = []chart.Point{{X: p.X, Y: p.Y}}
		}
	}
	for _, needs := range order {
		if len(series[needs].Points) > 0 {
			plot.Series = append(plot.Series, *series[needs])
		}
	}
	plot.Series = append(plot.Series, ring)
	return plot
}

func (a *advice) stepsSection() *section {
	if len(a.Steps) == 0 {
		return nil
	}
	s := &section{Title: "Deploy and confirm"}
	for i, step := range a.Steps {
		s.say(fmt.Sprintf("%d. %s", i+1, step.Text)).add(block{Command: step.Command})
	}
	return s
}

func (a *advice) variationsSection() *section {
	if len(a.Variations) == 0 {
		return nil
	}
	t := &table{Head: []string{"Case", "The advice", "Time saved", "Bytes"}, Labels: 2}
	for _, v := range a.Variations {
		t.add(v.Name, strings.ReplaceAll(verdictOf(v), "+", " + "), withMargin(v.PageTimeSaved), signed(v.TrafficAdded.Value))
	}
	return (&section{Title: "If the assumptions are wrong"}).say(a.robustness()).tabulate(t).note(
		"In each case it meets the two stock prefetch rules, the fastest simpler strategy and the fastest harder one, on a sample of the earlier visits, where the choice is made. So these figures differ from those above. " +
			"It ties if another would be chosen there, but is not clearly faster.")
}

func (a *advice) limitsSection() *section {
	if len(a.Limits) == 0 {
		return nil
	}
	s := &section{Title: "What limits the gain"}
	for _, limit := range a.Limits {
		s.say(limit)
	}
	return s
}

func (a *advice) leftOutSection() *section {
	const shown = 20
	if len(a.LeftOut) == 0 {
		return nil
	}
	t := &table{Labels: 2, URLs: true}
	for _, one := range a.LeftOut[:min(len(a.LeftOut), shown)] {
		if one.ToCheck {
			one.Reason = "CHECK: " + one.Reason + ", but it is too rare to be named in a public rule"
		}
		t.add(shorten(one.URL, 100), one.Reason)
	}
	s := (&section{Title: "Left out"}).say("These URLs of the log are not fetched ahead, unless they are marked CHECK. See that no other link of your site does something when it is merely fetched.").tabulate(t)
	if len(a.LeftOut) > shown {
		s.note(fmt.Sprintf("`left-out.txt` has all %s.", count(len(a.LeftOut))))
	}
	return s
}

func (a *advice) assumptionsSection() *section {
	s := &section{Title: "Assumptions"}
	for _, text := range a.Assumptions {
		s.say(text)
	}
	return s.add(block{Heading: "How the log was read"}).add(block{List: a.e.Notes}).
		say("prefetchlab " + cmp.Or(a.e.Runs[0].Header.Build, "(version not recorded)") + ", on the virtual clock.")
}
