package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// advice is a result of the command advise, which has put its findings into words already.
type advice struct {
	*analyze.Advice
	e      *experiment
	winner *analyze.Run
}

func newAdvice(r *analyze.Result) *advice {
	a := &advice{Advice: r.Advice, e: newExperiment(r)}
	a.winner = a.run(a.Best)
	return a
}

func (a *advice) run(name string) *analyze.Run {
	return a.e.Runs[max(slices.IndexFunc(a.e.Runs, func(r *analyze.Run) bool { return r.Name == name }), 0)]
}

func (a *advice) subject() string {
	text := counted(a.e.Runs[0].Clients, "client")
	if a.e.Audience != nil {
		text = a.e.audienceSubject()
	}
	if len(a.Strategies) == 0 {
		return text + "."
	}
	const toTheMinute = "2006-01-02 15:04 MST"
	return fmt.Sprintf("%s. The choice was made on %s from %s on. The figures are of %s by %s, from %s on.", text,
		counted(a.ChosenOn.PageViews, "page view"), a.ChosenOn.Start.Format(toTheMinute),
		counted(a.ScoredOn.PageViews, "later one"), counted(a.ScoredOn.People, "visitor"), a.ScoredOn.Start.Format(toTheMinute))
}

func (a *advice) budget() string {
	var limits []string
	if a.MaxTraffic.Known() {
		limits = append(limits, percentTick(float64(a.MaxTraffic))+" more bytes")
	}
	if a.MaxRequests.Known() {
		limits = append(limits, percentTick(float64(a.MaxRequests))+" more server requests")
	}
	return "The budget is " + cmp.Or(strings.Join(limits, " and "), "unlimited") + "."
}

// ranking has a row for each strategy. With detail it has more columns than a terminal holds.
func (a *advice) ranking(detail bool) *table {
	t := &table{Head: []string{"Strategy", "Time saved", "Bytes", "Requests"}, Labels: 1}
	if detail {
		t.Head = append(t.Head, "Saved a view", "Saved earlier", "Needs")
	}
	for _, s := range a.Strategies {
		run, label := a.run(s.Name), s.Name
		if detail { // so that a phone can break it
			label = strings.ReplaceAll(label, "+", " + ")
		}
		switch {
		case s.Name == a.Best:
			label += " *"
		case !s.WithinBudget:
			label += " !"
		}
		cells := []string{label, none, none, none, none, none, s.Needs}
		if vs := run.VsBaseline; vs != nil {
			cells = []string{
				label, withMargin(vs.PageTimeSaved), signed(vs.TrafficAdded.Value), signed(vs.RequestsAdded.Value),
				fmt.Sprintf("%.0f ms", a.e.Runs[0].PageMs.Mean-run.PageMs.Mean), withMargin(s.EarlierSaved), s.Needs,
			}
		}
		t.Rows = append(t.Rows, row{Cells: cells[:len(t.Head)], Strong: s.Name == a.Best})
	}
	return t
}

func (a *advice) rankingKey() string {
	return "* is recommended, and ! is over the budget. " + a.budget()
}

func signed(share analyze.Ratio) string {
	if text := percent(share); share < 0 || text == "0.0%" || text == none {
		return text
	}
	return "+" + percent(share)
}

func verdictOf(v analyze.Variation) string {
	switch v.Verdict {
	case "ties":
		return "ties with " + v.Best
	case "loses":
		return "loses to " + v.Best
	case "over budget":
		return "is over budget, and " + v.Best + " wins"
	}
	return v.Verdict
}

// robustness sums up the variations.
func (a *advice) robustness() string {
	if len(a.Variations) == 0 {
		return ""
	}
	least, most, counts := a.Variations[0].PageTimeSaved.Value, a.Variations[0].PageTimeSaved.Value, map[string]int{}
	for _, v := range a.Variations {
		least, most = min(least, v.PageTimeSaved.Value), max(most, v.PageTimeSaved.Value)
		counts[v.Verdict]++
	}
	text := fmt.Sprintf("When the choice is made again with other links and assumptions, it wins in %d of %d cases", counts["wins"], len(a.Variations))
	if n := counts["ties"]; n > 0 {
		text += fmt.Sprintf(" and ties in %d", n)
	}
	if n := counts["over budget"]; n > 0 {
		text += fmt.Sprintf(". In %d it goes over the budget", n)
	}
	if a.winner.VsBaseline != nil {
		text += fmt.Sprintf(". It saves from %s to %s", percent(least), percent(most))
	}
	return text + "."
}

// text is the advice for a terminal.
func (a *advice) text() string {
	var out console
	say := func(paragraphs ...string) {
		out.WriteByte('\n')
		for _, p := range paragraphs {
			out.paragraph("", p)
		}
	}
	out.paragraph("", a.Recommendation+" "+a.Effect)
	say(a.Reason)
	if len(a.Strategies) > 0 {
		out.table(a.ranking(false))
		say(a.rankingKey() + " " + a.subject())
		say(a.robustness())
	}
	for _, v := range a.Variations {
		if v.Verdict != "wins" && v.Verdict != "ties" {
			out.item("- ", v.Name+": it "+verdictOf(v)+".")
		}
	}
	list := func(title string, items []string) {
		if len(items) > 0 {
			say(title)
		}
		for _, item := range items {
			out.item("- ", item)
		}
	}
	list("What limits the gain:", a.Limits)
	list("Assumed:", a.Assumptions)
	if len(a.Steps) > 0 {
		say("To deploy and confirm it:")
	}
	for i, step := range a.Steps {
		if out.item(fmt.Sprintf("%d. ", i+1), step.Text); step.Command != "" {
			out.WriteString("     " + terminal.Safe(step.Command) + "\n")
		}
	}
	for _, problem := range a.e.Problems {
		out.paragraph("PROBLEM: ", problem)
	}
	for _, warning := range a.e.Warnings {
		out.paragraph("Warning: ", warning)
	}
	return out.String()
}

// item is a paragraph of a list, which hangs from its mark.
func (c *console) item(mark, text string) {
	var wrapped console
	wrapped.wrap(text, terminalWidth-len(mark))
	c.WriteString(mark + strings.ReplaceAll(strings.TrimSuffix(wrapped.String(), "\n"), "\n", "\n"+strings.Repeat(" ", len(mark))) + "\n")
}
