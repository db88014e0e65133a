package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/report/chart"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

func init() {
	addMeasures(35, originMeasures)
	addSection(15, fragmentSection)
}

// isAssembly reports whether the runs differ from the baseline by ESI, and not by prefetching.
func (e *experiment) isAssembly() bool {
	return e.settings != nil && e.settings.Dynamic != nil && e.lead.VsBaseline != nil && !slices.ContainsFunc(e.Runs, (*analyze.Run).Prefetched) &&
		!slices.ContainsFunc(e.compared, func(run *analyze.Run) bool { s := settingsOf(run); return s == nil || s.Assembler() < 0 })
}

func (e *experiment) originSaved(run *analyze.Run) float64 {
	return over(e.baseline.OriginBytes-run.OriginBytes, e.baseline.OriginBytes)
}

func (e *experiment) lightest() *analyze.Run {
	return slices.MinFunc(e.compared, func(a, b *analyze.Run) int { return cmp.Compare(a.OriginBytes, b.OriginBytes) })
}

func (e *experiment) assemblyAnswer() (answer, detail string) {
	effect := func(run *analyze.Run) string {
		change := func(saved float64, what string) string {
			const least = 0.0005 // what rounds to 0.1%
			switch {
			case saved >= least:
				return "cut " + what + " by " + percent(saved)
			case saved <= -least:
				return "raised " + what + " by " + percent(-saved)
			}
			return "left " + what + " unchanged"
		}
		return change(e.originSaved(run), "the origin's traffic") + " and " + change(e.goal.Point(run.VsBaseline).Saved, fmt.Sprintf("mean %s time", e.goal))
	}
	who := "assembling pages from fragments"
	if len(e.compared) > 1 {
		who = fmt.Sprintf("the fastest of %d runs, “%s”,", len(e.compared), e.lead.Name)
	}
	if detail = doubt(e.goal.Saved(e.lead.VsBaseline)); e.lightest() != e.lead {
		detail += fmt.Sprintf(" The origin sent least with “%s”, which %s.", e.lightest().Name, effect(e.lightest()))
	}
	return fmt.Sprintf("Against whole pages, %s %s.", who, effect(e.lead)), strings.TrimSpace(detail)
}

func (e *experiment) originTile() tile {
	return tile{percent(e.originSaved(e.lead)), "origin traffic saved", size(e.baseline.OriginBytes) + " → " + size(e.lead.OriginBytes)}
}

// serverIsOrigin reports whether the surrogate's traffic is just the origin's, so that
// the table need not give both.
func (e *experiment) serverIsOrigin() bool {
	return !slices.ContainsFunc(e.Runs, func(r *analyze.Run) bool { return r.OriginBytes != r.ServerBytes })
}

func originMeasures(e *experiment) []measure {
	if e.settings == nil || e.settings.Dynamic == nil {
		return nil
	}
	return []measure{
		{label: "Origin traffic", of: func(r *analyze.Run) string { return size(r.OriginBytes) }},
		{label: "Origin traffic saved", strong: true, of: func(r *analyze.Run) string {
			if r.VsBaseline == nil {
				return none
			}
			return percent(e.originSaved(r))
		}},
		{label: "Origin requests", of: func(r *analyze.Run) string { return count(r.OriginRequests) }},
	}
}

// sizedRun is a run that assembles, with the mean size of its pages' fragments.
type sizedRun struct {
	*analyze.Run
	fragment float64
}

// byFragmentSize groups the runs that differ only in how pages are cut, each group from small to large.
func (e *experiment) byFragmentSize() (groups [][]sizedRun) {
	var keys []string
	for _, run := range e.compared {
		s := settingsOf(run)
		if s == nil || s.Dynamic == nil || s.Assembler() < 0 {
			continue
		}
		site, err := source.Dynamic(s)
		if err != nil || len(site.Fragments) == 0 {
			continue
		}
		s.Dynamic.SizeLimit, s.Dynamic.LevelLimit = 0, 0
		i := slices.Index(keys, string(s.YAML()))
		if i < 0 {
			i, keys, groups = len(keys), append(keys, string(s.YAML())), append(groups, nil)
		}
		groups[i] = append(groups[i], sizedRun{run, site.MeanFragment()})
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b sizedRun) int { return cmp.Compare(a.fragment, b.fragment) })
	}
	return groups
}

var word = regexp.MustCompile(`[^ ,]+`)

// commonName is the words that all of a group's names have.
func commonName(group []sizedRun) string {
	words := slices.DeleteFunc(word.FindAllString(group[0].Name, -1), func(w string) bool {
		return slices.ContainsFunc(group, func(r sizedRun) bool { return !slices.Contains(word.FindAllString(r.Name, -1), w) })
	})
	return cmp.Or(strings.Join(words, " "), "like “"+group[0].Name+"”")
}

func fragmentSection(e *experiment) *section {
	groups := e.byFragmentSize()
	if !slices.ContainsFunc(groups, func(g []sizedRun) bool { return len(g) > 1 }) {
		return nil
	}
	groups = groups[:min(len(groups), chart.Inks)]
	all := slices.Concat(groups...)
	bySize := func(a, b sizedRun) int { return cmp.Compare(a.fragment, b.fragment) }
	least, most := slices.MinFunc(all, bySize).fragment/1.2, slices.MaxFunc(all, bySize).fragment*1.2
	plot := func(y chart.Axis, value func(*analyze.Run) float64) chart.XY {
		whole := value(e.baseline)
		p := chart.XY{
			X: chart.Axis{Label: "Mean fragment size", Format: bytesTick, Log: true, Min: least, Max: most}, Y: y,
			Series: []chart.Series{{Name: "whole pages", Style: chart.Line, Points: []chart.Point{{X: least, Y: whole}, {X: most, Y: whole}}}},
		}
		for i, group := range groups {
			s := chart.Series{Name: commonName(group), Ink: chart.Ink(i + 1), Style: chart.Line | chart.Marks}
			for _, r := range group {
				s.Points = append(s.Points, chart.Point{X: r.fragment, Y: value(r.Run)})
			}
			p.Series = append(p.Series, s)
		}
		return p
	}
	runs := &table{Head: []string{"Run", "Mean fragment", "Origin traffic", "Origin requests", "Mean response", "95th percentile"}, Labels: 1}
	add := func(r *analyze.Run, fragment string, opens bool) {
		runs.Rows = append(runs.Rows, row{Opens: opens, Strong: r == e.lead, Cells: []string{
			r.Name, fragment, size(r.OriginBytes), count(r.OriginRequests), millis(r.ResponseMs.Mean), millis(r.ResponseMs.P95),
		}})
	}
	add(e.baseline, "whole pages", false)
	for _, group := range groups {
		for i, r := range group {
			add(r.Run, size(int64(r.fragment)), i == 0)
		}
	}
	return (&section{Title: "Fragment size"}).draw(
		figure{
			Name: "origin-bytes", Caption: "What the origin sent, with headers. A large fragment is sent again when any part of it changes; a small one costs more in headers and includes.",
			Chart: plot(chart.Axis{Label: "Origin traffic", Format: bytesTick}, func(r *analyze.Run) float64 { return float64(r.OriginBytes) }),
		},
		figure{
			Name: "fragment-response-time", Caption: "From the user's asking to the last byte. A page is sent once all its fragments are in hand.",
			Chart: plot(chart.Axis{Label: "Mean response time", Format: millisTick}, func(r *analyze.Run) float64 { return r.ResponseMs.Mean }),
		},
	).tabulate(runs).note("The baseline has the same caches and the same pages, byte for byte, but caches them whole: each until any part of it changes, and a personal one not at all.")
}

func bytesTick(bytes float64) string {
	for _, u := range []struct {
		factor float64
		name   string
	}{{1e9, " GB"}, {1e6, " MB"}, {1e3, " kB"}} {
		if bytes >= u.factor {
			return plainNumber(bytes/u.factor) + u.name
		}
	}
	return plainNumber(bytes) + " B"
}
