package report

import (
	"fmt"
	"io"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
)

// Check prints what became of each predictor's hints, and its mistakes, which it
// counts. The unsteady runs are those that did not repeat.
func Check(w io.Writer, r *analyze.Result, unsteady []string) (mistakes int, err error) {
	var out console
	for _, run := range r.Runs[1:] {
		if s := settingsOf(run); s != nil && !s.Prefetches() {
			continue
		}
		out.paragraph("", fmt.Sprintf("Run “%s”, on %s:", run.Name, counted(run.Requests, "request")))
		if run.Hints != nil {
			out.table(accountTable(run.Hints))
		}
		out.WriteByte('\n')
		found := mistakesOf(run.Hints)
		if slices.Contains(unsteady, run.Name) {
			found = append(found, "Two runs on the same requests gave different results. Take the time from the access and chance from the seed, "+
				"and sort what you take from a Go map or a Python set.")
		}
		for _, mistake := range found {
			out.paragraph("Mistake: ", mistake)
		}
		if mistakes += len(found); len(found) == 0 {
			out.paragraph("", "No mistake was found.")
		}
		out.WriteByte('\n')
	}
	_, err = io.WriteString(w, out.String())
	return mistakes, err
}

func mistakesOf(a *analyze.HintAccount) []string {
	switch troubles := hintTroubles(a); {
	case a == nil:
		return []string{"It gave no hints. Lower its threshold, or let it learn from more with --limit 200000."}
	case len(troubles) == 0 && a.Used == 0:
		return []string{"None of its hints was used. Hint the pages that visitors ask for next, spelt as the predictor was shown them."}
	default:
		return troubles
	}
}
