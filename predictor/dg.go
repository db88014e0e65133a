package predictor

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
)

func init() {
	builtIn("dg", "dependency graph: what often follows this object within a few requests", func() Predictor { return new(dg) })
}

// dg is the dependency graph of Padmanabhan and Mogul. The weight of the arc
// from A to B is the share of accesses to A that the same client followed with
// B within window further accesses. B counts once for each A.
type dg struct {
	site[dgNode]
	window    int
	threshold float64
	periodic  bool

	recent bounded.Table[string, []id] // each client's last accesses, oldest first
	stale  []id                        // periodic: the nodes changed since the last update
	hints  []Hint
}

type dgNode struct {
	arcs
	published []Hint // periodic: the hints as of the last update
	stale     bool
}

func (d *dg) PrefetchInit(env Env) error {
	d.window = env.Int("window", 4, 1, 1000, "how many further accesses count as following")
	d.threshold = env.Float("threshold", 0.4, 0, 1, "least weight that is hinted")
	update := env.Duration("update", 0, "hints change only this often; 0s at once")
	d.Limit, d.recent.Limit = maxObjects(env), maxClients(env)
	d.periodic = update > 0
	ageing(env, d.halve)
	env.Every(update, func(time.Time) { d.publish() })
	return nil
}

func (d *dg) GetHints(a Access) []Hint {
	if !a.CarriesHints() {
		return nil
	}
	_, o := d.Find(a.URL)
	if o == nil {
		return nil
	}
	if d.periodic {
		return o.stats.published
	}
	d.hints = d.likely(d.hints[:0], &o.stats.arcs, d.threshold)
	return d.hints
}

func (d *dg) UpdateStats(a Access) {
	if !trains(&a) {
		return
	}
	current, node := d.see(&a)
	node.total++
	d.changed(current, node)

	_, recent := bounded.Intern(&d.recent, a.Client)
	d.follow(*recent, current, func(earlier id, from *dgNode) {
		from.count(current)
		d.changed(earlier, from)
	})
	*recent = push(*recent, current, d.window)
}

func (d *dg) changed(i id, node *dgNode) {
	if d.periodic && !node.stale {
		node.stale = true
		if len(d.stale) >= 2*d.Limit {
			d.stale = slices.DeleteFunc(d.stale, func(i id) bool { return d.At(i) == nil })
		}
		d.stale = append(d.stale, i)
	}
}

func (d *dg) publish() {
	for _, i := range d.stale {
		if node := d.stats(i); node != nil {
			node.published, node.stale = d.likely(node.published[:0], &node.arcs, d.threshold), false
		}
	}
	d.stale = d.stale[:0]
}

func (d *dg) halve() {
	for i, r := range d.All {
		r.Value.stats.halve()
		d.changed(i, &r.Value.stats)
	}
}

func (n *dgNode) counts() []*arcs { return []*arcs{&n.arcs} }

func (d *dg) MarshalBinary() ([]byte, error) { return d.marshal((*dgNode).counts) }

func (d *dg) UnmarshalBinary(data []byte) error {
	err := d.unmarshal(data, (*dgNode).counts)
	for i, r := range d.All {
		d.changed(i, &r.Value.stats)
	}
	d.publish()
	return err
}
