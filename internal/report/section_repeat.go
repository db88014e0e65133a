package report

import (
	"cmp"
	"fmt"
	"time"
)

func init() { addSection(100, repeatSection) }

func repeatSection(e *experiment) *section {
	h := &e.Runs[0].Header
	facts := &table{Labels: 2, URLs: true}
	fact := func(name, value string) {
		if value != "" {
			facts.add(name, value)
		}
	}
	fact("Program", "prefetchlab "+cmp.Or(h.Build, "(version not recorded)"))
	fact("Clock", e.Clock)
	fact("Timing", e.timingMeaning())
	if e.settings != nil {
		fact("Seed", fmt.Sprint(e.settings.Seed))
	}
	if !h.Start.IsZero() {
		fact("Workload begins", h.Start.UTC().Format(time.RFC3339))
	}
	fact("Workload", fmt.Sprintf("%s scored, %s in warm-up", counted(e.Runs[0].Requests, "request"), count(e.Runs[0].WarmupRequests)))
	fact("Digest", h.Digest)

	s := (&section{Title: "How to repeat it"}).tabulate(facts)
	if len(e.Notes) > 0 {
		s.add(block{List: e.Notes})
	}
	repeats := "The virtual clock gives the same figures again."
	if e.Clock == "live" {
		repeats = "Live times vary a little from one run to the next."
	}
	s.note("In the result folder, `prefetchlab run scenario.yaml` repeats the experiment, and `prefetchlab analyze .` works these figures out again from its event logs. " +
		repeats + " Without the folder, save a run's settings below as a scenario.")
	for _, run := range e.Runs {
		if text := run.Header.Scenario; text != "" && (run != e.baseline || run == e.lead) {
			s.add(block{Listing: &listing{Title: "Settings of “" + run.Name + "”", Text: text, Folded: run != e.lead}})
		}
	}
	return s
}
