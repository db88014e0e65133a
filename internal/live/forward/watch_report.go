package forward

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/watch"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// listedURLs is the most rows in each of the report's two lists.
const listedURLs = 100

// WriteWatchReport writes what a role that only watches has seen, as plain text.
func (r *Role) WriteWatchReport(out io.Writer) error {
	w := r.watcher
	if w == nil {
		return errors.New("there is no report, because Watch is not set")
	}
	w.Lock()
	totals, hinted, withheld := w.Totals, w.HintedURLs(listedURLs), w.WithheldURLs(listedURLs)
	w.Unlock()

	var text bytes.Buffer
	t := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(t, "Watched %s requests in %v, with %s of bodies. No hint was sent.\n",
		readable.Count(totals.Requests), (r.Clock.Since() - w.began).Round(time.Second), readable.Size(int64(totals.Sent)))
	if totals.NotPublic > 0 {
		fmt.Fprintf(t, "%s of the answers were not publicly cacheable, which a URL must be to be hinted.\n", readable.Count(totals.NotPublic))
	}
	writeHinted(t, &totals, hinted)
	writeWithheld(t, &totals, withheld)
	_ = t.Flush() // into memory
	_, err := text.WriteTo(out)
	return err
}

const tallyHeadings = "  kind\thints\tused\tshare\trefused\tunused bytes"

func tallyCells(label string, t watch.Tally) string {
	return fmt.Sprintf("  %s\t%s\t%s\t%s\t%s\t%s", label, readable.Count(t.Hints), readable.Count(t.Used),
		readable.Percent(float64(t.Used)/float64(t.Hints)), readable.Count(t.Refused), readable.Size(int64(t.Unused)))
}

func writeHinted(t io.Writer, totals *watch.Totals, urls watch.Listing) {
	fmt.Fprint(t, "\nWOULD HAVE HINTED\n\n")
	if totals.Intents > 0 {
		fmt.Fprintf(t, "%s pages would have had a rule to prefetch links on hover or press. A server cannot see those.\n\n", readable.Count(totals.Intents))
	}
	if len(urls.Rows) == 0 {
		fmt.Fprintln(t, "No URL. If none was withheld either, the predictor has seen too little.")
		return
	}
	fmt.Fprintln(t, tallyHeadings)
	for kind, tally := range totals.Kinds {
		if tally.Hints > 0 {
			fmt.Fprintln(t, tallyCells(watch.Kind(kind).String(), tally))
		}
	}
	fmt.Fprintf(t, "\nA hint is used if the same address asked for its URL within %.0f minutes, so the latest may yet be.\n", watch.Window.Minutes())
	fmt.Fprintln(t, "It is refused if that answer set a cookie or redirected, which a prefetch is not allowed to do.")
	fmt.Fprintln(t, "A browser that held the URL from an earlier visit would have fetched nothing, yet its hint counts as unused.")
	if totals.Kinds[watch.LinkOnFile].Hints > 0 {
		fmt.Fprintln(t, "A link_on_file goes with an image or another file. Chromium ignores it; a prefetching proxy does not.")
	}
	if totals.CutShort > 0 {
		fmt.Fprintf(t, "There was no room to follow %s hints for the whole time. They count as unused.\n", readable.Count(totals.CutShort))
	}
	fmt.Fprintf(t, "\n%s\tURL\n", tallyHeadings)
	for _, row := range urls.Rows {
		fmt.Fprintf(t, "%s\t%s\n", tallyCells(row.Label, row.Tally), terminal.Safe(row.URL))
	}
	writeRest(t, urls)
}

func writeWithheld(t io.Writer, totals *watch.Totals, urls watch.Listing) {
	fmt.Fprint(t, "\nWITHHELD\n\n")
	if len(urls.Rows) == 0 {
		fmt.Fprintln(t, "Nothing.")
		return
	}
	fmt.Fprintln(t, "  reason\thints\tmeaning")
	for why, n := range totals.Withheld {
		if why := hint.Reason(why); n > 0 {
			fmt.Fprintf(t, "  %s\t%s\t%s\n", why, readable.Count(n), why.Cause())
		}
	}
	fmt.Fprint(t, "\n  reason\thints\tURL, with * for each value in its query\n")
	for _, row := range urls.Rows {
		fmt.Fprintf(t, "  %s\t%s\t%s\n", row.Label, readable.Count(row.Hints), terminal.Safe(row.URL))
	}
	writeRest(t, urls)
}

func writeRest(t io.Writer, urls watch.Listing) {
	if urls.More > 0 {
		fmt.Fprintf(t, "  and %s more\n", readable.Count(urls.More))
	}
	if urls.Forgotten > 0 {
		fmt.Fprintf(t, "  %s idle rows were dropped to make room, so a row may count less than all. The totals are whole.\n", readable.Count(urls.Forgotten))
	}
}
