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
	return s.say(e.agreement()).tabulate(tables...).note("Both browsers made the same visits, so a gap is not due to the choice of them. " +
		"The saving itself is: a small sample gives it a wide margin, and a run of the whole log gives it more exactly. " +
		"A real page also costs the browser time of its own, which depends on the machine; the emulated one is charged `clients.page_cost`.")
}

// mostGap is the largest gap in the time saved at which Chromium confirms the emulated browser.
const mostGap = 0.03

// agreement says whether it does. It is empty if no run has a saving in both browsers.
func (e *experiment) agreement() string {
	gap := -1.0
	for real, emulated := range e.twins {
		if real.VsBaseline != nil && emulated.VsBaseline != nil && real.VsBaseline.PageTimeSaved.Value.Known() {
			gap = max(gap, math.Abs(float64(emulated.VsBaseline.PageTimeSaved.Value-real.VsBaseline.PageTimeSaved.Value)))
		}
	}
	switch {
	case gap > mostGap:
		return fmt.Sprintf("Chromium does not confirm the emulated browser: their savings differ by up to %.1f points, and the limit is %g.", 100*gap, 100*mostGap)
	case gap >= 0:
		return fmt.Sprintf("Chromium confirms the emulated browser on these visits: their savings differ by at most %.1f points, and the limit is %g.", 100*gap, 100*mostGap)
	}
	return ""
}

// twins yields each run that a real browser made, with the emulated browser's.
func (e *experiment) twins(yield func(real, emulated *analyze.Run) bool) {
	if e.Emulated == nil {
		return
	}
	for _, real := range e.Runs {
		i := slices.IndexFunc(e.Emulated.Runs, func(r *analyze.Run) bool { return r.Name == real.Name })
		if i >= 0 && !yield(real, e.Emulated.Runs[i]) {
			return
		}
	}
}

// besideEmulated has a table for each run that a real browser made.
func (e *experiment) besideEmulated() (tables []*table) {
	for real, emulated := range e.twins {
		tables = append(tables, realBeside(real, emulated))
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
