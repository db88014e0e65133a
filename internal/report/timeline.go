package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// Timeline prints one client's events, a line each, with their hints below them.
func Timeline(w io.Writer, t *analyze.Timeline) error {
	var out console
	out.paragraph("", fmt.Sprintf("Client %s in run %s. U is the user's request and P a prefetch.", t.Client, t.Run))
	if t.Partial {
		out.paragraph("PROBLEM: ", "the run is partial, so events may be missing.")
	}
	line := func(start, took, where, kind, outcome, status, bytes, url string) {
		fmt.Fprintf(&out, "%10s %9s  %-11s %-4s %-12s %6s %9s  %s\n", start, took, where, kind, terminal.Safe(outcome), status, bytes, terminal.Safe(url))
	}
	out.WriteByte('\n')
	line("start, s", "took, ms", "seen by", "kind", "outcome", "status", "bytes", "URL")
	for _, e := range t.Events {
		where, kind := viewOf(&e)
		if where == "" {
			continue
		}
		status := none
		if e.Status != 0 {
			status = strconv.Itoa(e.Status)
		}
		line(fmt.Sprintf("%.3f", e.Start.Seconds()), fmt.Sprintf("%.1f", stats.Ms(e.End-e.Start)), where, kind,
			string(e.Outcome), status, count(int64(e.Bytes)), e.URL+remarks(&e))
		if len(e.Hints) > 0 {
			fmt.Fprintf(&out, "%22s  hints: %s\n", "", terminal.Safe(strings.Join(e.Hints, " ")))
		}
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// viewOf is who recorded e, indented if that is not the client, and whether it
// was a prefetch. Both are empty for an event that is no request.
func viewOf(e *event.Event) (where, kind string) {
	switch e.Kind {
	case event.Request, event.Prefetch:
		where = "client"
	case event.Proxy, event.ProxyPrefetch:
		where = fmt.Sprintf(" proxy %d", e.Node+1)
	case event.Server:
		where = "  surrogate"
	default:
		return "", ""
	}
	if e.Speculative || e.Kind == event.Prefetch || e.Kind == event.ProxyPrefetch {
		return where, "P"
	}
	return where, "U"
}

func remarks(e *event.Event) string {
	var list []string
	if e.HintedBy != "" {
		list = append(list, "hinted by "+e.HintedBy)
	}
	if e.Warmup {
		list = append(list, "warm-up")
	}
	if e.Error != "" {
		list = append(list, e.Error)
	}
	if list == nil {
		return ""
	}
	return "  (" + strings.Join(list, "; ") + ")"
}
