package analyze

import (
	"cmp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/support/memo"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
	"github.com/prefetchlab/prefetchlab/unit"
)

const maxContentTypes = 12

// groups breaks a run down by one label of its events.
type groups struct {
	rename  func(label string) string // nil keeps labels as they are
	byLabel map[string]*group
	recent  memo.Table[*group] // of byLabel
}

type group struct {
	stats.Activity
	bytes int64
}

func (g *groups) add(label string, a stats.Activity, bytes unit.Bytes) {
	to, ok := g.recent.Get(label)
	if !ok {
		if g.byLabel == nil {
			g.byLabel = map[string]*group{}
		}
		if to = g.byLabel[label]; to == nil {
			to = &group{}
			g.byLabel[label] = to
		}
		g.recent.Put(label, to)
	}
	*to = to.plus(group{a, int64(bytes)})
}

func (g group) plus(h group) group { return group{g.Plus(h.Activity), g.bytes + h.bytes} }

// list gives the groups, those with the most requests first. Past limit, the
// rest are joined.
func (g *groups) list(limit int) []Group {
	named := map[string]group{}
	for label, part := range g.byLabel {
		name := validText(label)
		if g.rename != nil {
			name = g.rename(name)
		}
		named[name] = named[name].plus(*part)
	}
	var list []Group
	for name, whole := range named {
		list = append(list, whole.figures(name))
	}
	slices.SortFunc(list, func(a, b Group) int { return cmp.Or(b.Requests-a.Requests, strings.Compare(a.Name, b.Name)) })
	if len(list) <= limit {
		return list
	}
	var rest group
	for _, small := range list[limit-1:] {
		rest = rest.plus(named[small.Name])
	}
	return append(list[:limit-1], rest.figures("(others)"))
}

func (g group) figures(name string) Group {
	return Group{
		Name: name, Requests: g.Requests, Errors: g.Requests - g.Answered - g.GiveUps, Bytes: g.bytes,
		MeanMs: ratio(g.WaitedUs, 1000*int64(g.Answered)), Prefetches: g.Prefetches, PrefetchHits: g.Hits,
	}
}

func mediaType(contentType string) string {
	name, _, _ := strings.Cut(contentType, ";")
	return cmp.Or(strings.ToLower(strings.TrimSpace(name)), "(none)")
}
