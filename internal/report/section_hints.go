package report

import (
	"fmt"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func init() { addSection(60, hintsSection) }

func hintsSection(e *experiment) *section {
	run := e.lead
	if run.Hints == nil {
		return nil
	}
	s := (&section{Title: "Hints"}).say(fmt.Sprintf("What became of the hints of run “%s”. Each counts every time that it is given.", run.Name))
	if s.tabulate(accountTable(run.Hints)); len(run.UsefulHints)+len(run.WastefulHints) == 0 {
		return s
	}
	s.say(fmt.Sprintf("Of the %s that clients prefetched, %s was of no use to them.", size(run.PrefetchBytes), size(run.WastedBytes)))
	list := func(heading, column string, hints []analyze.Hint, value func(analyze.Hint) string) {
		if len(hints) == 0 {
			return
		}
		t := &table{Head: []string{"After", "Hinted", "Used", column}, Labels: 2, URLs: true}
		for _, h := range hints {
			t.add(shorten(h.From, 120), shorten(h.URL, 120), count(h.Hits)+" of "+count(h.Prefetches), value(h))
		}
		s.add(block{Heading: heading}).tabulate(t)
	}
	list("Most useful", "Saved", run.UsefulHints, func(h analyze.Hint) string {
		if run.VsBaseline == nil || run.VsBaseline.Interference == nil {
			return none // its requests could not be paired with the baseline's
		}
		return threeFigures(h.SavedMs/1000) + " s"
	})
	list("Most wasteful", "Wasted", run.WastefulHints, func(h analyze.Hint) string { return size(h.WastedBytes) })
	return s.note("Used counts hits, late ones too, out of the prefetches begun. Saved is the total, against the same requests in the baseline. Wasted includes headers.")
}
