package report

import (
	"fmt"
	"io"
	"math"

	"github.com/prefetchlab/prefetchlab/internal/experiment/production"
	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
)

// HoldoutTable prints a holdout's groups, what the hints changed, and the answer.
func HoldoutTable(w io.Writer, r *production.Result) error {
	const minute = "2006-01-02 15:04"
	var out console
	out.paragraph("", fmt.Sprintf("%s of visitors held out, from %s to %s UTC, at %s.",
		percentTick(r.Share), r.From.Format(minute), r.Until.Format(minute), counted(r.Replicas, "surrogate")))
	out.table(groupsTable(r))
	if r.Verdict != holdout.TooFew || r.Predicted != nil {
		out.table(effectsTable(r))
	}
	out.verdict(holdoutAnswer(r), "", nil, nil)
	if r.Verdict != holdout.TooFew {
		out.WriteByte('\n')
		out.paragraph("", holdoutMethod(r))
	}
	for _, warning := range r.Warnings {
		out.paragraph("Warning: ", warning)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func groupsTable(r *production.Result) *table {
	t := &table{Head: []string{"", "holdout", "hinted"}, Labels: 1}
	add := func(name string, cell func(g holdout.GroupTotal) string) {
		t.add(name, cell(r.Holdout), cell(r.Hinted))
	}
	perView := func(name string, sum func(holdout.Sums) int64, write func(float64) string) {
		add(name, func(g holdout.GroupTotal) string {
			if g.Views == 0 {
				return none
			}
			return write(float64(sum(g.Sums)) / float64(g.Views))
		})
	}
	add("Visitors", func(g holdout.GroupTotal) string { return count(g.Visitors) })
	add("Page views", func(g holdout.GroupTotal) string { return count(g.Views) })
	perView("  prefetched", func(s holdout.Sums) int64 { return s.Prefetched }, percent)
	perView("  prerendered", func(s holdout.Sums) int64 { return s.Prerendered }, percent)
	perView("Mean page time", func(s holdout.Sums) int64 { return s.PageMs }, millis)
	perView("Traffic for a view", func(s holdout.Sums) int64 { return s.Bytes }, func(v float64) string { return size(int64(math.Round(v))) })
	perView("Requests for a view", func(s holdout.Sums) int64 { return s.Requests }, threeFigures)
	add("Traffic to clients that report no view", func(g holdout.GroupTotal) string { return size(g.Silent.Bytes) })
	return t
}

func effectsTable(r *production.Result) *table {
	t := &table{Head: []string{"", "measured", "95% interval"}, Labels: 1}
	if r.Predicted != nil {
		t.Head = append(t.Head, "predicted")
	}
	add := func(name string, cells func(e *production.Effect) (value, interval string)) {
		value, interval := cells(&r.Measured)
		line := []string{name, value, interval}
		if r.Predicted != nil {
			predicted, _ := cells(&r.Predicted.Effect)
			line = append(line, predicted)
		}
		t.add(line...)
	}
	change := func(c production.Change) (value, interval string) { return percent(c.Value), span(c) }
	add("Page time saved", func(e *production.Effect) (_, _ string) { return change(e.PageTimeSaved) })
	add("  for a view", func(e *production.Effect) (_, _ string) { return millis(e.PageMsSaved), "" })
	add("Traffic added", func(e *production.Effect) (_, _ string) { return change(e.TrafficAdded) })
	add("Requests added", func(e *production.Effect) (_, _ string) { return change(e.RequestsAdded) })
	return t
}

func span(c production.Change) string {
	if !c.Low.Known() {
		return none
	}
	return percent(c.Low) + " to " + percent(c.High)
}

func holdoutAnswer(r *production.Result) string {
	m := r.Measured
	cost := "."
	if m.TrafficAdded.Value.Known() {
		cost = fmt.Sprintf(", and add %s to traffic and %s to requests.", percent(m.TrafficAdded.Value), percent(m.RequestsAdded.Value))
	}
	switch r.Verdict {
	case holdout.Faster:
		return fmt.Sprintf("The hints save %s of page time%s", percent(m.PageTimeSaved.Value), cost)
	case holdout.Slower:
		return fmt.Sprintf("The hints make pages %s slower%s", percent(-m.PageTimeSaved.Value), cost)
	case holdout.TooLittle:
		return fmt.Sprintf("No saving shows. If there is one, it is less than the %s that was looked for.", percent(r.LookedFor))
	case holdout.Undecided:
		return fmt.Sprintf("It is too early to say. To tell a saving of %s from none takes about %s.", percent(r.LookedFor), moreVisitors(r))
	}
	answer := fmt.Sprintf("It is too early to say. An interval needs %d visitors in each group who have reported a page time", holdout.MinVisitors)
	if r.MoreVisitors == 0 {
		return answer + "."
	}
	return answer + ", which takes about " + moreVisitors(r) + "."
}

// moreVisitors adds how long they take to come, once a day has shown the site's pace.
func moreVisitors(r *production.Result) string {
	text := counted(r.MoreVisitors, "more visitor")
	days, visitors := r.Until.Sub(r.From).Hours()/24, r.Hinted.Visitors+r.Holdout.Visitors
	if days < 1 || visitors == 0 {
		return text
	}
	return text + ", or " + counted(int(math.Ceil(days*float64(r.MoreVisitors)/float64(visitors))), "day") + " at the pace so far"
}

func holdoutMethod(r *production.Result) string {
	text := "In the second table the few heaviest visitors count for less, so that none can sway it. By plain means, as in the first, the saving is " +
		percent(r.PlainTimeSaved) + "."
	if r.Predicted == nil {
		return text
	}
	return text + fmt.Sprintf(" The prediction is by plain means too, from the run %q on its modelled links and browsers. Measured page time also holds the page's scripts"+
		" and what it loads from other hosts, so the same milliseconds saved are a smaller share of it.", r.Predicted.Run)
}
