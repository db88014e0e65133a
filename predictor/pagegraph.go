package predictor

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// pageGraph has two kinds of arc from a page: to the pages that follow it, and
// to the objects embedded in it. ddg and referrer learn it in different ways.
type pageGraph struct {
	site[pageNode]
	threshold       float64
	objectThreshold float64
	maxHints        int
	hints, objects  []Hint
}

type pageNode struct {
	next, embedded arcs
	embeddable     bool
}

func (n *pageNode) counts() []*arcs { return []*arcs{&n.next, &n.embedded} }

func (g *pageGraph) init(env Env) {
	g.threshold = env.Float("threshold", 0.25, 0, 1, "least weight of a next page that is hinted")
	g.objectThreshold = env.Float("object_threshold", 0.3, 0, 1, "least weight of such a page's object that is hinted")
	g.Limit, g.maxHints = maxObjects(env), env.MaxHints()
	ageing(env, func() {
		for _, r := range g.All {
			r.Value.stats.next.halve()
			r.Value.stats.embedded.halve()
		}
	})
}

// GetHints gives the likely next pages, and then the objects of each.
func (g *pageGraph) GetHints(a Access) []Hint {
	_, o := g.Find(a.URL)
	if o == nil || !a.CarriesHints() {
		return nil
	}
	next := &o.stats.next
	g.hints = g.likely(g.hints[:0], next, g.threshold)
	for _, to := range next.list {
		if next.weight(to) < g.threshold || len(g.hints) >= g.maxHints {
			break
		}
		if page := g.stats(to.to); page != nil {
			g.addObjects(&page.embedded, next.weight(to))
		}
	}
	return g.hints
}

// addObjects gives an object that several pages share its highest probability.
func (g *pageGraph) addObjects(embedded *arcs, pageWeight float64) {
	g.objects = g.likely(g.objects[:0], embedded, g.objectThreshold)
	for _, o := range g.objects {
		o.Probability *= pageWeight
		if i := slices.IndexFunc(g.hints, func(h Hint) bool { return h.URL == o.URL }); i >= 0 {
			g.hints[i].Probability = max(g.hints[i].Probability, o.Probability)
		} else {
			g.hints = append(g.hints, o)
		}
	}
}

// embeds reports whether a is for an embedded object. A 304 or a reported hit
// may have no type; then the object's last type counts.
func (n *pageNode) embeds(a *Access) bool {
	if a.ContentType != "" {
		n.embeddable = workload.Embeddable(a.ContentType)
	}
	return n.embeddable
}

func (n *pageNode) visit() {
	n.next.total++
	n.embedded.total++
}

func (g *pageGraph) MarshalBinary() ([]byte, error) { return g.marshal((*pageNode).counts) }

func (g *pageGraph) UnmarshalBinary(data []byte) error { return g.unmarshal(data, (*pageNode).counts) }
