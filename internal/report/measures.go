package report

import (
	"fmt"
	"maps"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
)

// measure is a row of the comparison table. A row in which no run has a value
// is left out.
type measure struct {
	label  string
	of     func(*analyze.Run) string
	strong bool
	indent bool
	detail bool // in the report, but not on the terminal
}

var measures = map[int]func(*experiment) []measure{}

// addMeasures gives the comparison table a group of rows. Groups stand in
// order of place. Call it from init.
func addMeasures(place int, group func(*experiment) []measure) {
	if measures[place] != nil {
		panic(fmt.Sprintf("report: two groups of measures have the place %d", place))
	}
	measures[place] = group
}

func init() {
	addMeasures(10, func(*experiment) []measure { return timeMeasures(tradeoff.ResponseTime, "Response") })
	addMeasures(20, pageMeasures)
	addMeasures(30, trafficMeasures)
	addMeasures(40, prefetchMeasures)
	addMeasures(50, proxyMeasures)
	addMeasures(90, requestMeasures)
}

// comparison is the measures of the runs, with at most columns runs a table.
func (e *experiment) comparison(columns int, details bool) []*table {
	var tables []*table
	for runs := range slices.Chunk(e.Runs, columns) {
		t := &table{Head: []string{""}, Labels: 1}
		for _, run := range runs {
			t.Head = append(t.Head, run.Name+flag(run))
		}
		for _, place := range slices.Sorted(maps.Keys(measures)) {
			opens := len(t.Rows) > 0
			for _, m := range measures[place](e) {
				if m.detail && !details || !slices.ContainsFunc(e.Runs, func(run *analyze.Run) bool { return m.of(run) != none }) {
					continue
				}
				cells := []string{m.label}
				for _, run := range runs {
					cells = append(cells, m.of(run))
				}
				t.Rows, opens = append(t.Rows, row{Cells: cells, Strong: m.strong, Indent: m.indent, Opens: opens}), false
			}
		}
		tables = append(tables, t)
	}
	return tables
}

func flag(run *analyze.Run) string {
	switch {
	case run.Partial:
		return " (partial)"
	case !run.Trusted:
		return " (not trusted)"
	}
	return ""
}

func pageMeasures(e *experiment) []measure {
	if !e.hasPages() {
		return nil
	}
	list := timeMeasures(tradeoff.PageTime, "Page")
	if e.Audience == nil {
		return list
	}
	mean := func(times *analyze.Stats) string {
		if times == nil || times.Count == 0 {
			return none
		}
		return millis(times.Mean)
	}
	return slices.Insert(list, len(list)-1,
		measure{label: "Landings, mean", of: func(r *analyze.Run) string { return mean(r.LandingMs) }},
		measure{label: "Onward views, mean", of: func(r *analyze.Run) string { return mean(r.OnwardMs) }},
	)
}

func timeMeasures(goal tradeoff.Goal, name string) []measure {
	stat := func(pick func(analyze.Stats) float64) func(*analyze.Run) string {
		return func(r *analyze.Run) string {
			if timesOf(goal, r).Count == 0 {
				return none
			}
			return millis(pick(timesOf(goal, r)))
		}
	}
	return []measure{
		{label: name + " time, mean", of: stat(func(s analyze.Stats) float64 { return s.Mean })},
		{label: "median", of: stat(func(s analyze.Stats) float64 { return s.P50 }), indent: true},
		{label: "95th percentile", of: stat(func(s analyze.Stats) float64 { return s.P95 }), indent: true},
		{label: "99th percentile", of: stat(func(s analyze.Stats) float64 { return s.P99 }), indent: true, detail: true},
		{label: name + " time saved", of: change(goal.Saved), strong: true},
	}
}

func change(pick func(*analyze.Comparison) analyze.Change) func(*analyze.Run) string {
	return func(r *analyze.Run) string {
		if r.VsBaseline == nil {
			return none
		}
		return withMargin(pick(r.VsBaseline))
	}
}

func trafficMeasures(e *experiment) []measure {
	list := []measure{
		{label: "Traffic", of: func(r *analyze.Run) string { return size(r.Bytes) }},
		{label: "Traffic added", of: change(func(c *analyze.Comparison) analyze.Change { return c.TrafficAdded }), strong: true},
	}
	if e.hasProxies() && !e.serverIsOrigin() {
		list = append(list,
			measure{label: "Server traffic", of: func(r *analyze.Run) string { return size(r.ServerBytes) }},
			measure{label: "Server traffic added", of: func(r *analyze.Run) string { return percent(e.serverTrafficAdded(r)) }, strong: true},
		)
	}
	return list
}

func prefetchMeasures(*experiment) []measure {
	ifAny := func(of func(*analyze.Run) string) func(*analyze.Run) string {
		return func(r *analyze.Run) string {
			if r.Prefetches+r.Cancelled == 0 {
				return none
			}
			return of(r)
		}
	}
	return []measure{
		{label: "Prefetches", of: ifAny(func(r *analyze.Run) string { return count(r.Prefetches) })},
		{label: "Cancelled", of: ifAny(func(r *analyze.Run) string { return count(r.Cancelled) }), detail: true},
		{label: "Prefetch hits", of: ifAny(func(r *analyze.Run) string { return count(r.PrefetchHits) })},
		{label: "Late hits", of: ifAny(func(r *analyze.Run) string { return count(r.LateHits) }), detail: true},
		{label: "Precision", of: ifAny(func(r *analyze.Run) string { return percent(r.Precision) })},
		{label: "by bytes", of: ifAny(func(r *analyze.Run) string { return percent(r.BytePrecision) }), indent: true, detail: true},
		{label: "Recall", of: ifAny(func(r *analyze.Run) string { return percent(r.Recall) })},
		{label: "by bytes", of: ifAny(func(r *analyze.Run) string { return percent(r.ByteRecall) }), indent: true, detail: true},
	}
}

func proxyMeasures(e *experiment) []measure {
	chain := 0
	for _, run := range e.Runs {
		chain = max(chain, len(run.Proxies))
	}
	var list []measure
	for i := range chain {
		name := "Proxy"
		if chain > 1 {
			name = fmt.Sprintf("Proxy %d", i+1)
		}
		add := func(label string, detail bool, of func(*analyze.Proxy) string) {
			list = append(list, measure{label: name + " " + label, detail: detail, of: func(r *analyze.Run) string {
				if i >= len(r.Proxies) {
					return none
				}
				return of(&r.Proxies[i])
			}})
		}
		add("hit ratio", false, func(p *analyze.Proxy) string { return percent(p.HitRatio) })
		add("byte hit ratio", true, func(p *analyze.Proxy) string { return percent(p.ByteHitRatio) })
		add("prefetch precision", false, func(p *analyze.Proxy) string { return percent(p.Precision) })
		add("prefetch traffic", false, func(p *analyze.Proxy) string {
			if p.PrefetchBytes == 0 {
				return none
			}
			return size(p.PrefetchBytes)
		})
	}
	return list
}

func requestMeasures(e *experiment) []measure {
	return []measure{
		{label: "Requests", of: func(r *analyze.Run) string { return count(r.Requests) }},
		{label: "Cache hits", of: func(r *analyze.Run) string { return count(r.CacheHits) }, detail: true},
		{label: "Server requests", of: func(r *analyze.Run) string { return count(r.ServerRequests) }},
		{label: "Server requests added", of: func(r *analyze.Run) string {
			if e.Audience == nil || r.VsBaseline == nil || r.VsBaseline.RequestsAdded == nil {
				return none
			}
			return withMargin(*r.VsBaseline.RequestsAdded)
		}},
		{label: "counting robots' too", indent: true, of: func(r *analyze.Run) string {
			if r.VsBaseline == nil || r.VsBaseline.LogRequestsAdded == nil {
				return none
			}
			return percent(*r.VsBaseline.LogRequestsAdded)
		}},
		{label: "Errors", of: func(r *analyze.Run) string { return count(r.Errors) }},
		{label: "Testbed lag, p99", of: func(r *analyze.Run) string {
			if r.LagMs == nil || r.LagMs.Count == 0 {
				return none
			}
			return millis(r.LagMs.P99)
		}},
	}
}
