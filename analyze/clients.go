package analyze

import (
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/memo"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// client is one client's share of a run. Its times, in microseconds so that
// they cannot overflow, serve only for confidence intervals.
type client struct {
	name                             string
	waitedUs, paintUs, pageUs, bytes int64
	answered, pages                  int32
	sent                             int32 // requests and prefetches that went to the network
	prefetched, sampled              bool
}

type clients struct {
	all    stats.Array[client]
	index  map[string]int32
	recent memo.Table[int32] // of index
	byName []*client         // replaces index once the run has ended
}

func (c *Collector) client(e *event.Event) (int32, *client) {
	t := &c.clients
	if i, ok := t.recent.Get(e.Client); ok {
		return i, t.all.At(int(i))
	}
	if t.index == nil {
		t.index = map[string]int32{}
	}
	i, known := t.index[e.Client]
	if !known {
		i = int32(t.all.Len())
		t.index[e.Client] = i
		t.all.Append(client{name: e.Client, sampled: c.drawing.Sample.Admit(e.Client)})
	}
	t.recent.Put(e.Client, i)
	return i, t.all.At(int(i))
}

// sort gives the clients an order that is not that of their events, so that
// sums over them come out the same to the last bit.
func (t *clients) sort() {
	t.index, t.byName = nil, make([]*client, t.all.Len())
	for i := range t.byName {
		t.byName[i] = t.all.At(i)
	}
	slices.SortFunc(t.byName, func(a, b *client) int { return strings.Compare(a.name, b.name) })
}

// pairClients matches two runs' clients by name. One that a run lacks is
// paired with a client that did nothing.
func pairClients(a, b []*client) [][2]*client {
	pairs, nobody := make([][2]*client, 0, len(a)), &client{}
	for len(a)+len(b) > 0 {
		switch {
		case len(a) > 0 && len(b) > 0 && a[0].name == b[0].name:
			pairs, a, b = append(pairs, [2]*client{a[0], b[0]}), a[1:], b[1:]
		case len(b) == 0 || len(a) > 0 && a[0].name < b[0].name:
			pairs, a = append(pairs, [2]*client{a[0], nobody}), a[1:]
		default:
			pairs, b = append(pairs, [2]*client{nobody, b[0]}), b[1:]
		}
	}
	return pairs
}
