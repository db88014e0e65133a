package predictor

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
)

func init() {
	builtIn("ddg", "double dependency graph: likely next pages, then their embedded objects", func() Predictor { return new(ddg) })
}

// ddg is the double dependency graph of Domenech et al. (2006). An image, style
// sheet, script, font or JSON reply belongs to the client's last page; anything
// else is a page. Arcs are weighted as in dg.
type ddg struct {
	pageGraph
	window  int
	clients bounded.Table[string, ddgClient]
}

type ddgClient struct {
	pages   []id // oldest first
	objects []id // already counted for the last page
}

func (d *ddg) PrefetchInit(env Env) error {
	d.window = env.Int("window", 1, 1, 1000, "how many further pages count as following")
	d.init(env)
	d.clients.Limit = maxClients(env)
	return nil
}

func (d *ddg) UpdateStats(a Access) {
	if !trains(&a) {
		return
	}
	current, node := d.see(&a)
	_, c := bounded.Intern(&d.clients, a.Client)
	if !node.embeds(&a) {
		node.visit()
		d.follow(c.pages, current, func(_ id, from *pageNode) { from.next.count(current) })
		c.pages, c.objects = push(c.pages, current, d.window), c.objects[:0]
		return
	}
	if len(c.pages) == 0 || len(c.objects) == maxArcs || slices.Contains(c.objects, current) {
		return
	}
	if page := d.stats(c.pages[len(c.pages)-1]); page != nil {
		page.embedded.count(current)
		c.objects = append(c.objects, current)
	}
}
