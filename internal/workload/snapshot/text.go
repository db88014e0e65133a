package snapshot

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/unit"
)

// WriteScenario writes a scenario with the fitted parameters, and the measurements as its comments.
func (a *Analysis) WriteScenario(w io.Writer) error {
	var b strings.Builder
	for line := range strings.Lines(a.measurements()) {
		b.WriteString(strings.TrimRight("# "+line, " \n") + "\n")
	}
	f := &a.Fit
	unchanging := math.Round(100 * f.Unchanging)
	fmt.Fprintf(&b, "version: 1\nclock: virtual\nworkload:\n  generate: {page_size: %dB}\n", f.PageSize)
	fmt.Fprintf(&b, "dynamic:\n  part_size: %dB\n  unchanging: %g\n  volatile: %g\n  freshness: {shape: %.2f, scale: %s}\n",
		f.PartSize, unchanging/100, min(math.Round(100*f.Volatile), 100-unchanging)/100, f.Shape, brief(f.ScaleS))
	if f.Shared != nil {
		fmt.Fprintf(&b, "  shared: %.2f\n", *f.Shared)
	} else {
		b.WriteString("  # shared keeps its default: to measure it, give snapshots of two pages or more\n")
	}
	b.WriteString("  # personal keeps its default: one user's snapshots cannot show it\nsurrogate: {cache: 64MB, esi: true}\n")
	_, err := io.WriteString(w, b.String())
	return err
}

func (a *Analysis) measurements() string {
	var b strings.Builder
	pages := "1 page"
	if a.Pages > 1 {
		pages = readable.Count(a.Pages) + " pages"
	}
	fmt.Fprintf(&b, "%s snapshots of %s, every %s over %s.\n\n", readable.Count(a.Snapshots), pages, brief(a.IntervalS), brief(a.SpanS))
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "Size limit\tFragments\tMean\tMedian\t90% under\tIn the one before\tIn another page\t")
	for _, s := range a.Splits {
		limit, spatial := "parts", "-"
		if s.SizeLimit > 0 {
			limit = unit.Bytes(s.SizeLimit).String()
		}
		if s.Spatial != nil {
			spatial = readable.Percent(*s.Spatial)
		}
		fmt.Fprintf(table, "%s\t%.0f\t%s\t%s\t%s\t%s\t%s\t\n", limit, s.Fragments,
			readable.Size(int64(s.MeanSize)), readable.Size(s.MedianSize), readable.Size(s.P90Size), readable.Percent(s.Temporal), spatial)
	}
	fmt.Fprintln(table, "\nAfter\tParts kept\tFitted\t")
	for i, k := range a.Freshness {
		if every := len(a.Freshness)/7 + 1; i%every == 0 {
			fmt.Fprintf(table, "%s\t%s\t%s\t\n", brief(k.AfterS), readable.Percent(k.Measured), readable.Percent(k.Fitted))
		}
	}
	table.Flush()
	for _, warning := range a.Warnings {
		b.WriteString("\nWarning: " + warning)
	}
	return b.String()
}

// brief writes seconds as a scenario would, to the minute if they are many.
func brief(s float64) string {
	if s < 600 {
		return strings.Replace(seconds(s).Round(time.Second).String(), "m0s", "m", 1)
	}
	return strings.Replace(strings.TrimSuffix(seconds(s).Round(time.Minute).String(), "0s"), "h0m", "h", 1)
}
