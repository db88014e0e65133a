package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
)

func init() { addSection(12, realSection) }

func realSection(e *experiment) *section {
	tables := e.besideEmulated()
	if tables == nil {
		return nil
	}
	s := (&section{Title: "Real and emulated"}).say(fmt.Sprintf(
		"A real browser, %s, made these visits. The emulated browser then made the same ones on the virtual clock, and the gap is how far it was off.",
		e.Emulated.RealBrowser))
	return s.tabulate(tables...).note("Both browsers made the same visits, so a gap is not due to the choice of them. " +
		"The saving itself is: a small sample gives it a wide margin, and a run of the whole log gives it more exactly. " +
		"A real page also costs the browser time of its own, which depends on the machine; the emulated one is charged `clients.page_cost`.")
}

// besideEmulated has a table for each run that a real browser made.
func (e *experiment) besideEmulated() (tables []*table) {
	if e.Emulated == nil {
		return nil
	}
	for _, real := range e.Runs {
		if i := slices.IndexFunc(e.Emulated.Runs, func(r *analyze.Run) bool { return r.Name == real.Name }); i >= 0 {
			tables = append(tables, realBeside(real, e.Emulated.Runs[i]))
		}
	}
	return tables
}

func realBeside(real, emulated *analyze.Run) *table {
	t := &table{Head: []string{shorten(real.Name, 30), "Chromium", "emulated", "gap"}, Labels: 1}
	amount := func(label string, real, emulated float64, spell func(float64) string) {
		gap := none
		if real > 0 {
			gap = gapOf(emulated/real-1) + "%"
		}
		t.add(label, spell(real), spell(emulated), gap)
	}
	share := func(label string, real, emulated analyze.Change) {
		if real.Value.Known() && emulated.Value.Known() {
			t.add(label, percent(real.Value), percent(emulated.Value), gapOf(float64(emulated.Value-real.Value))+" points")
		}
	}
	whole := func(n float64) string { return count(int64(n)) }
	amount("Mean page time", real.PageMs.Mean, emulated.PageMs.Mean, millis[float64])
	amount("Requests to the server", float64(real.ServerRequests), float64(emulated.ServerRequests), whole)
	amount("Traffic", float64(real.Bytes), float64(emulated.Bytes), func(n float64) string { return size(int64(n)) })
	if real.VsBaseline != nil && emulated.VsBaseline != nil {
		share("Page time saved", real.VsBaseline.PageTimeSaved, emulated.VsBaseline.PageTimeSaved)
		share("Traffic added", real.VsBaseline.TrafficAdded, emulated.VsBaseline.TrafficAdded)
	}
	return t
}

// gapOf spells a share in hundredths, with a sign unless it rounds to zero.
func gapOf(share float64) string {
	if math.Abs(share) < 0.0005 {
		return "0.0"
	}
	return fmt.Sprintf("%+.1f", 100*share)
}
