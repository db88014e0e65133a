package hint

import (
	"maps"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// record is what a guard remembers of a URL.
type record struct {
	name    string
	byName  Reason // what the name alone decides
	private bool   // by the latest response
	page    bool
	typed   bool // page is known from a response
	vouched bool
	clients []random.Key // at most MinClients

	answered bool // it has had a public response
	audience

	conduct    Reason // why the origin's answers bar it, if they do
	wasObject  bool   // it is named, or was once answered, as a style, script, image or font
	stalePage  bool
	size       unit.Bytes
	attachment bool
	beaconUpTo int64 // a body of at most this size would make it a beacon; -1 if none would
}

// recordBytes is about what a record costs beside its name and clients.
const recordBytes = 224

func (g *Guard) find(name string) *record {
	if r := g.findRecent(name); r != nil {
		return r
	}
	return g.old[name]
}

// record finds or makes a name's record, and keeps it from being forgotten next.
func (g *Guard) record(name string) *record {
	if r := g.findRecent(name); r != nil {
		return r
	}
	r := g.old[name]
	if r == nil {
		r = &record{name: strings.Clone(name), byName: g.byName(name)}
	}
	delete(g.old, name)
	if g.rules.Memory > 0 && g.recentBytes > g.rules.Memory/2 {
		g.recent, g.old, g.recentBytes = map[string]*record{}, g.recent, 0
	}
	g.recent[r.name] = r
	g.recentBytes += unit.Bytes(recordBytes+len(name)+8*g.rules.MinClients) + r.bytes()
	return r
}

// findRecent uses the memo only where nothing is ever forgotten.
func (g *Guard) findRecent(name string) *record {
	if r, ok := g.memo.Get(name); ok {
		return r
	}
	r := g.recent[name]
	if r != nil && g.rules.Memory == 0 {
		g.memo.Put(name, r)
	}
	return r
}

// Page reports whether a URL was last seen to be a page or, if it has not been
// seen, whether it is named like one.
func (g *Guard) Page(name string) bool {
	if r := g.find(name); r != nil && r.typed {
		return r.page
	}
	return IsPage(workload.GuessType(name[len(Site(name)):]))
}

// Len is the number of URLs remembered.
func (g *Guard) Len() int { return len(g.recent) + len(g.old) }

// Proven lists, in order, the URLs that have had MinClients clients and are not
// barred, for Vouch to restore.
func (g *Guard) Proven() []string {
	var names []string
	for _, records := range [...]map[string]*record{g.old, g.recent} {
		names = slices.AppendSeq(names, maps.Keys(records))
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		r := g.find(name)
		return r.private || r.guarded && len(r.always) > 0 || r.conduct != Allowed || !r.vouched && len(r.clients) < max(g.rules.MinClients, 1)
	})
	slices.Sort(names)
	return names
}

// Answered reports whether a URL has been seen answered publicly, and not only vouched for.
func (g *Guard) Answered(name string) bool {
	r := g.find(name)
	return r != nil && r.answered
}

// Vouch counts a URL as having had MinClients clients. Unless it is known to have
// been answered publicly, it is hinted only once it has been.
func (g *Guard) Vouch(name string, answered bool) {
	if len(name) <= MaxURL {
		r := g.record(name)
		r.vouched, r.answered = true, r.answered || answered
	}
}
