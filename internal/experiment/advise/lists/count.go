package lists

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// keptFor is how long Chromium keeps a page that rules made it fetch.
	keptFor = 5 * time.Minute
	// maxObjects is how many objects of a page's next pages are followed through the log.
	maxObjects = 48
)

// people counts distinct clients, given one client's events after another's.
type people struct{ count, latest int }

func (p *people) add(client int) {
	if p.latest != client+1 {
		p.count, p.latest = p.count+1, client+1
	}
}

// step is the views of one page that directly followed a source's.
type step struct {
	people
	views       int
	objectBytes unit.Bytes // that those views loaded
}

// use is an object that a view directly after a source's has loaded.
type use struct {
	people
	lacked, used int     // the source's views at which the client had no copy; and of those, where it later asked for one
	trips        float64 // over those uses, its share of the one round trip that a view's objects take together
}

// Read counts what followed each page of w, which must be of one host. Nothing that matches deny is ever hinted.
func Read(w *workload.Workload, site *content.Site, deny []*regexp.Regexp) *Log {
	l := &Log{w: w, screen: newScreen(w, site, deny), byPage: map[workload.ObjectID]*source{}, all: *newSource("")}
	l.findSources()
	l.eachVisit(l.countSteps)
	for _, s := range l.sources {
		ranked := slices.SortedFunc(maps.Keys(s.objects), func(a, b workload.ObjectID) int {
			return cmp.Or(s.objects[b].count-s.objects[a].count, cmp.Compare(a, b))
		})
		for i, id := range ranked {
			if i >= maxObjects || s.objects[id].count < 2 {
				delete(s.objects, id)
			}
		}
	}
	l.eachVisit(l.countUses)
	l.findColdViews()
	return l
}

func (l *Log) eachVisit(count func(client int, visit []workload.View)) {
	var visit []workload.View
	for i := range l.w.Clients {
		for v := range l.w.Clients[i].Views() {
			if v.First.Is(workload.Landing) {
				count(i, visit)
				visit = visit[:0]
			}
			visit = append(visit, v)
		}
		count(i, visit)
		visit = visit[:0]
	}
}

func (l *Log) size(id workload.ObjectID) unit.Bytes {
	versions := l.w.Objects[id].Versions
	return versions[len(versions)-1].Size
}

// body is about what the server sent for r.
func (l *Log) body(r *workload.Request) unit.Bytes {
	if r.Mode == workload.Get {
		return l.size(r.Object)
	}
	return r.Length
}

func (l *Log) countSteps(client int, visit []workload.View) {
	for i, v := range visit {
		var objectBytes unit.Bytes
		l.bytes += l.body(v.Document) + headBytes
		for j := range v.Rest {
			if l.bytes += l.body(&v.Rest[j]) + headBytes; v.Rest[j].Embedded {
				objectBytes += l.body(&v.Rest[j])
			}
		}
		l.sourceOf(v.Document.Object).views++
		l.all.views++
		if i == 0 || v.First.Is(workload.Unforeseen) {
			continue
		}
		before := visit[i-1]
		from := l.sourceOf(before.Document.Object)
		if v.First == v.Document && v.First.At-before.First.At <= keptFor && hint.IsPage(l.w.Objects[v.First.Object].ContentType) {
			for _, s := range []*source{from, &l.all} {
				st := entry(s.next, v.First.Object)
				st.add(client)
				st.views, st.objectBytes = st.views+1, st.objectBytes+objectBytes
			}
		}
		for _, r := range v.Rest {
			if r.Embedded && r.Mode == workload.Get && !hint.IsPage(l.w.Objects[r.Object].ContentType) {
				entry(from.objects, r.Object).add(client)
			}
		}
	}
}

// countUses asks, at each view, whether a hint for each of its source's objects
// would have been followed, and whether the visit then had a use for the copy.
func (l *Log) countUses(client int, visit []workload.View) {
	type firstAsked struct {
		view   int
		wanted bool    // a view waited for it, and could have used a prefetch
		trips  float64 // see use
	}
	asked := map[workload.ObjectID]firstAsked{}
	for i, v := range slices.Backward(visit) {
		for _, r := range v.Rest {
			asked[r.Object] = firstAsked{i, r.Embedded && !v.First.Is(workload.Unforeseen), 1 / float64(len(v.Rest))}
		}
	}
	fetched := map[workload.ObjectID]bool{} // a second hint for one of these costs nothing
	for i, v := range visit {
		for id, u := range l.sourceOf(v.Document.Object).objects {
			first, ever := asked[id]
			if ever && first.view <= i || fetched[id] || l.w.Clients[client].Holds(id, v.End) {
				continue
			}
			if u.lacked++; first.wanted {
				u.used, u.trips = u.used+1, u.trips+first.trips
			}
			fetched[id] = true
		}
	}
}

func entry[T any](m map[workload.ObjectID]*T, id workload.ObjectID) *T {
	if m[id] == nil {
		m[id] = new(T)
	}
	return m[id]
}
