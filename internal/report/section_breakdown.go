package report

import (
	"fmt"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func init() { addSection(50, breakdownSection) }

func breakdownSection(e *experiment) *section {
	if e.lead.Requests == 0 {
		return nil
	}
	s := &section{Title: "Breakdown"}
	if e.lead.VsBaseline != nil {
		s.say(fmt.Sprintf("Run “%s” against the baseline. Times are mean response times.", e.lead.Name))
	}
	if len(e.lead.Classes) > 0 {
		s.tabulate(e.breakdown("Client class", func(r *analyze.Run) []analyze.Group { return r.Classes }))
	}
	s.tabulate(e.breakdown("Content type", func(r *analyze.Run) []analyze.Group { return r.ContentTypes }))
	if len(e.lead.Classes) == 0 {
		s.note("The clients are all of one class. To compare kinds of link or browser, add `--set 'clients.classes=[{name: phone, link: slow-4g}, {name: desk, link: cable}]'`.")
	}
	return s
}

func (e *experiment) breakdown(by string, groupsOf func(*analyze.Run) []analyze.Group) *table {
	if e.lead.VsBaseline == nil {
		t := &table{Head: []string{by, "Requests", "Mean time", "Traffic"}, Labels: 1}
		for _, g := range groupsOf(e.lead) {
			t.add(shorten(g.Name, 40), count(g.Requests), millis(g.MeanMs), size(g.Bytes))
		}
		return t
	}
	t := &table{Head: []string{by, "Requests", "Time saved", "Traffic added", "Time before", "Time after", "Traffic after", "Precision", "Recall"}, Labels: 1}
	before := groupsOf(e.baseline)
	for _, g := range groupsOf(e.lead) {
		saved, added, was := none, none, none
		if i := slices.IndexFunc(before, func(b analyze.Group) bool { return b.Name == g.Name }); i >= 0 {
			b := before[i]
			was, added = millis(b.MeanMs), percent(over(g.Bytes-b.Bytes, b.Bytes))
			if b.MeanMs > 0 {
				saved = percent(1 - g.MeanMs/b.MeanMs)
			}
		}
		t.add(shorten(g.Name, 40), count(g.Requests), saved, added, was, millis(g.MeanMs), size(g.Bytes),
			percent(over(g.PrefetchHits, g.Prefetches)), percent(over(g.PrefetchHits, g.Requests)))
	}
	return t
}
