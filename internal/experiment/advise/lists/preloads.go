package lists

import (
	"cmp"
	"maps"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// usually is the share of a page's cold views that must have loaded an object for it to be preloaded.
const usually = 0.75

// need is a style or a script that holds up a page.
type need struct {
	views  int
	places int // its place among each view's requests, summed
}

// countNeeds goes by cold views: each client's first, if it loaded any object.
// A later view lacks whatever the browser has kept.
func (l *Log) countNeeds() {
	for i := range l.w.Clients {
		for v := range l.w.Clients[i].Views() {
			if slices.ContainsFunc(v.Rest, func(r workload.Request) bool { return r.Embedded && l.blocks(v, &r) }) {
				l.countCold(l.sourceOf(v.Document.Object), v)
				l.countCold(&l.all, v)
			}
			break
		}
	}
}

func (l *Log) blocks(v workload.View, r *workload.Request) bool {
	return l.w.PartOf(v.Document.Object, r).Blocking
}

func (l *Log) countCold(s *source, v workload.View) {
	s.coldViews++
	for place := range v.Rest {
		if r := &v.Rest[place]; r.Embedded && l.blocks(v, r) {
			n := entry(s.blocking, r.Object)
			n.views, n.places = n.views+1, n.places+place
		}
	}
}

// Preloads gives the styles and scripts that hold up each page, for a 103 to name.
func (l *Log) Preloads() Table {
	t := Table{}
	var known []*source
	for _, s := range l.sources {
		evidence := s
		switch {
		case s.coldViews >= minPeople:
		case s.name == OtherPages:
			evidence = &l.all
		default:
			continue // it gets the list of the other pages
		}
		known = append(known, s)
		needs := evidence.blocking
		for _, id := range slices.SortedFunc(maps.Keys(needs), func(a, b workload.ObjectID) int {
			return cmp.Or(cmp.Compare(needs[a].places*needs[b].views, needs[b].places*needs[a].views), cmp.Compare(a, b))
		}) {
			// A 103 must say what each object is, and a fixed one has only its name to go by.
			path := l.w.Objects[id].Path
			named := workload.PartKindOf(workload.GuessType(path)) != workload.OtherPart
			if float64(needs[id].views) >= usually*float64(evidence.coldViews) && named && l.staysFresh(id) && l.screen.mayHint(id) {
				t.add(s.name, path)
			}
		}
	}
	return t.settle(known)
}
