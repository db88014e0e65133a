package inspect

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
	"github.com/prefetchlab/prefetchlab/trace"
)

// page is text in labelled rows.
type page struct{ strings.Builder }

func (t *page) row(label, format string, args ...any) {
	fmt.Fprintf(t, "%-12s%s\n", label, terminal.Safe(fmt.Sprintf(format, args...)))
}

// WriteText writes the profile for a person at a terminal.
func (p *Profile) WriteText(w io.Writer) error {
	var t page
	p.writeAccount(&t)
	p.writePeople(&t)
	p.writeExample(&t)
	t.WriteString("\n")
	p.writeTraffic(&t)
	if p.Objects > 0 {
		t.WriteString("\n")
		p.writeObjects(&t)
	}
	t.WriteString("\n")
	for _, note := range p.Notes[min(len(p.Notes), 1):] { // the first sums up the account
		t.row("Note", "%s", note)
	}
	for _, warning := range p.Warnings {
		t.row("Warning", "%s", warning)
	}
	_, err := io.WriteString(w, strings.TrimRight(t.String(), "\n")+"\n")
	return err
}

func (p *Profile) writeAccount(t *page) {
	if n := len(p.Files); n == 1 {
		t.row("Log", "%s", p.Files[0])
	} else {
		t.row("Log", "%d files, from %s to %s", n, p.Files[0], p.Files[n-1])
	}
	t.row("Format", "%s", p.Format)
	lines := readable.Count(p.Lines)
	t.row("Lines", "%s, of which %s are requests", lines, readable.Count(p.Parsed))
	t.row("", "%*s replayable", len(lines), readable.Count(p.Replayable))
	for _, k := range p.skipped {
		if len(k.Samples) == 0 {
			t.row("", "%*s %s", len(lines), readable.Count(k.Count), k.Reason)
		} else {
			t.row("", "%*s %s (%s)", len(lines), readable.Count(k.Count), k.Reason, p.places(k))
		}
	}
}

func (p *Profile) places(k trace.Skipped) string {
	var list []string
	for _, at := range k.Samples {
		if len(p.Files) == 1 {
			list = append(list, strconv.Itoa(at.Line))
		} else {
			list = append(list, at.String())
		}
	}
	if k.Count > len(list) {
		list = append(list, "...")
	}
	switch text := strings.Join(list, ", "); {
	case len(p.Files) > 1:
		return text
	case k.Count > 1:
		return "lines " + text
	default:
		return "line " + text
	}
}

func (p *Profile) writeTraffic(t *page) {
	t.row("Span", "%s to %s UTC (%s)", p.first.Format(time.DateTime), p.last.Format(time.DateTime), span(p.last.Sub(p.first)))
	t.row("Clients", "%s addresses, programs' too", readable.Count(p.Clients))
	t.row("Bytes", "%s, as logged", readable.Size(p.Bytes))
	statuses := slices.Sorted(maps.Keys(p.Statuses))
	slices.SortStableFunc(statuses, func(a, b int) int { return p.Statuses[b] - p.Statuses[a] })
	var list []string
	for _, status := range statuses[:min(len(statuses), topCount)] {
		list = append(list, fmt.Sprintf("%03d (%s)", status, readable.Count(p.Statuses[status])))
	}
	if len(statuses) > topCount {
		list = append(list, "...")
	}
	t.row("Statuses", "%s", strings.Join(list, ", "))
	if p.Hosts == 0 {
		t.row("Hosts", "not logged")
		return
	}
	t.row("Hosts", "%s", readable.Count(p.Hosts))
	t.counts(p.TopHosts)
}

func (p *Profile) writeObjects(t *page) {
	t.row("Objects", "%s", readable.Count(p.Objects))
	if s := p.Sizes; s != nil {
		t.row("Sizes", "median %s, p90 %s, p99 %s, largest %s; %s in all",
			readable.Size(s.P50), readable.Size(s.P90), readable.Size(s.P99), readable.Size(s.Max), readable.Size(s.Sum))
	}
	t.row("Popularity", "the top tenth of objects get %s of GETs; %s of objects are asked for once", readable.Percent(*p.TopTenth), readable.Percent(*p.AskedOnce))
	t.counts(p.TopObjects)
	best := readable.Percent(*p.BestHitRatio) + " of GETs"
	if p.BestByteHitRatio != nil {
		best += " and " + readable.Percent(*p.BestByteHitRatio) + " of their bytes"
	}
	t.row("Best cache", "hits on %s (shared, unlimited, never stale)", best)
}

func (t *page) counts(top []Count) {
	const longestName = 100
	for _, c := range top {
		t.row("", "%*s %.*s", len(readable.Count(top[0].Requests)), readable.Count(c.Requests), longestName, c.Name)
	}
}

func span(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d >= 2*day:
		return fmt.Sprintf("%.1f days", float64(d)/float64(day))
	case d >= time.Minute:
		return d.Round(time.Second).String()
	}
	return d.Round(time.Millisecond).String()
}
