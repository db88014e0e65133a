package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

func init() { addSection(80, waterfallSection) }

const (
	waterfallRows = 22
	pause         = time.Second // of idleness, after which a new burst begins
)

// The kinds of bar.
const (
	fetchedBar = iota
	prefetchBar
	cancelledBar
	prefetchHitBar
	cacheHitBar
	failedBar
	baselineBar
)

var barKinds = []chart.Kind{
	fetchedBar:     {Name: "request", Ink: 1},
	prefetchBar:    {Name: "prefetch", Ink: 3, Hollow: true},
	cancelledBar:   {Name: "cancelled prefetch", Ink: 2, Hollow: true},
	prefetchHitBar: {Name: "served by a prefetch", Ink: 3},
	cacheHitBar:    {Name: "cache hit", Ink: 0},
	failedBar:      {Name: "failed", Ink: 2},
	baselineBar:    {Name: "in the baseline", Under: true},
}

func waterfallSection(e *experiment) *section {
	client, events := tellingVisit(&e.lead.Drawing.Sample)
	if events == nil {
		return nil
	}
	twins := map[int]event.Event{}
	if e.lead.VsBaseline != nil {
		if visit := e.baseline.Drawing.Sample.Find(client); visit != nil {
			for _, twin := range visit.Events() {
				twins[twin.Seq] = twin
			}
		}
	}
	caption := fmt.Sprintf("The first requests of client %s in run “%s”, with the pauses taken out.", shorten(client, 60), e.lead.Name)
	if slices.ContainsFunc(events, usedPrefetch) {
		caption += " It was picked for having used a prefetch, and need not be typical."
	}
	return (&section{Title: "One client"}).draw(figure{
		Name: "waterfall", Wide: true, Chart: waterfall(events, twins),
		Caption: caption,
	}).note("`prefetchlab timeline DIR --client NAME` lists any client's requests and hints.")
}

func usedPrefetch(e event.Event) bool {
	return e.Outcome == event.PrefetchHit || e.Outcome == event.LateHit
}

// tellingVisit picks, from the sample, the start of a visit that shows most
// of what can happen.
func tellingVisit(sample *stats.Sample) (client string, events []event.Event) {
	best := -1
	for _, visit := range sample.Visits {
		first := visit.Events()
		first = first[:min(len(first), waterfallRows)]
		var seen [baselineBar]int
		for i := range first {
			seen[barOf(&first[i])]++
		}
		score := 100*min(seen[prefetchHitBar], 2) + 10*min(seen[fetchedBar], 6) + min(len(first), 14)
		if score > best && len(first) > 0 {
			best, client, events = score, visit.Client, first
		}
	}
	return client, events
}

func barOf(e *event.Event) int {
	switch {
	case e.Outcome == event.Failed:
		return failedBar
	case e.Outcome == event.Cancelled:
		return cancelledBar
	case e.Kind == event.Prefetch:
		return prefetchBar
	case usedPrefetch(*e):
		return prefetchHitBar
	case e.Outcome == event.CacheHit:
		return cacheHitBar
	}
	return fetchedBar
}

// waterfall starts each burst of activity at zero. Under a request it draws
// its twin in the baseline, timed from the twin of the burst's first.
func waterfall(events []event.Event, twins map[int]event.Event) chart.Waterfall {
	w := chart.Waterfall{Kinds: barKinds}
	var began, twinBegan, busyUntil time.Duration
	var aligned bool
	var waited, longest float64
	for i := range events {
		e := &events[i]
		twin, paired := twins[e.Seq]
		paired = paired && e.Kind == event.Request && twin.URL == e.URL
		if i == 0 || e.Kind == event.Request && e.Start > busyUntil+pause {
			heading := "At " + e.Start.Round(time.Second).String()
			if i > 0 {
				heading = (e.Start - began).Round(100*time.Millisecond).String() + " later"
			}
			w.Rows = append(w.Rows, chart.Row{Label: heading})
			began, twinBegan, aligned = e.Start, twin.Start, paired
		}
		row := chart.Row{Label: e.URL, Note: millis(stats.Ms(e.End - e.Start))}
		row.Bars = []chart.Bar{{Kind: barOf(e), From: stats.Ms(e.Start - began), To: stats.Ms(e.End - began)}}
		if paired && aligned && twin.Start >= twinBegan && twin.End > twin.Start {
			row.Bars = append(row.Bars, chart.Bar{Kind: baselineBar, From: stats.Ms(twin.Start - twinBegan), To: stats.Ms(twin.End - twinBegan)})
		}
		for _, bar := range row.Bars {
			longest = max(longest, bar.To)
			if e.Kind == event.Request {
				waited, busyUntil = max(waited, bar.To), max(busyUntil, e.End)
			}
		}
		w.Rows = append(w.Rows, row)
	}
	if waited > 0 {
		longest = min(longest, 2*waited) // a long prefetch runs off the plot
	}
	w.X = chart.Axis{Label: "Time since the burst began", Format: millisTick, Max: max(1.02*longest, 1), Fixed: true}
	return w
}
