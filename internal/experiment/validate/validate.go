// Package validate sets what the clocks compute beside published figures, a
// formula, and each other.
package validate

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// Table is one comparison.
type Table struct {
	Title     string `json:"title"`
	Note      string `json:"note"`      // the parameters, and where the reference figures are from
	Reference string `json:"reference"` // what they are: published, measured, formula...
	Rows      []Row  `json:"rows"`
}

// Row is one figure. One without a Target is shown but not judged.
type Row struct {
	Case      string  `json:"case"`
	Reference float64 `json:"reference"`
	Computed  float64 `json:"computed"`
	Unit      string  `json:"unit"`
	Remark    string  `json:"remark,omitempty"`
	Target    string  `json:"target,omitempty"`
	Miss      bool    `json:"miss"`
}

// Published runs every comparison that needs only the virtual clock.
// flashCrowd is the text of examples/flash-crowd.yaml.
func Published(ctx context.Context, flashCrowd []byte) ([]Table, error) {
	crowd := func(ctx context.Context) ([]Table, error) { return pseudoserving(ctx, flashCrowd) }
	var tables []Table
	for _, compare := range []func(context.Context) ([]Table, error){slowStart, measuredNetworks, queueing, crowd} {
		more, err := compare(ctx)
		if err != nil {
			return nil, err
		}
		tables = append(tables, more...)
	}
	return tables, nil
}

// Misses counts the rows that miss their target.
func Misses(tables []Table) (n int) {
	for _, t := range tables {
		for _, r := range t.Rows {
			if r.Miss {
				n++
			}
		}
	}
	return n
}

// Print writes the tables for a terminal.
func Print(w io.Writer, tables []Table) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, t := range tables {
		fmt.Fprintf(out, "%s\n%s\n\n  case\t%s\tcomputed\t\n", t.Title, t.Note, t.Reference)
		for _, r := range t.Rows {
			verdict := ""
			if r.Miss {
				verdict = "MISS: " + r.Target
			} else if r.Target != "" {
				verdict = "ok: " + r.Target
			}
			fmt.Fprintf(out, "  %s\t%s\t%s\t%s\n", r.Case, figure(r.Reference, r.Unit), figure(r.Computed, r.Unit), strings.TrimSpace(r.Remark+"  "+verdict))
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}

func figure(v float64, unit string) string {
	format := "%.1f %s"
	if v < 10 && v > -10 {
		format = "%.2f %s"
	}
	return strings.TrimSpace(fmt.Sprintf(format, v, unit))
}

// percentOff is how far computed is from reference, signed.
func percentOff(computed, reference float64) float64 { return 100 * (computed - reference) / reference }
