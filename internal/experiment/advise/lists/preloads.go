package lists

import (
	"cmp"
	"maps"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// latestViews is how many of a page's cold views decide its preloads. Older ones may
// have loaded files that have since been renamed.
const latestViews = 20

// findColdViews takes each client's first view, if it loaded a style, a script or a
// font. A later view lacks whatever the browser has kept. A page that is denied, as a
// back office is, has styles of its own, and would give them to all the other pages.
func (l *Log) findColdViews() {
	for i := range l.w.Clients { // which are in order of their first request
		for v := range l.w.Clients[i].Views() {
			if slices.ContainsFunc(v.Rest, l.isPreloadable) && l.screen.judge(l.w.Objects[v.Document.Object].Path) != hint.Denied {
				s := l.sourceOf(v.Document.Object)
				s.cold, l.all.cold = append(s.cold, v), append(l.all.cold, v)
			}
			break
		}
	}
}

// isPreloadable goes by the object's name, which is all that a fixed 103 has to tell its kind by.
func (l *Log) isPreloadable(r workload.Request) bool {
	kind := workload.PartKindOf(workload.GuessType(l.w.Objects[r.Object].Path))
	return r.Embedded && kind != workload.OtherPart && kind != workload.ImagePart
}

// Preloads gives the styles, scripts and fonts that each page usually loads, for a 103 to name.
func (l *Log) Preloads() Table {
	t := Table{}
	var known []*source
	for _, s := range l.sources {
		views := s.cold
		switch {
		case len(views) >= MinPeople:
		case s.name == OtherPages:
			views = l.all.cold
		default:
			continue // it gets the list of the other pages
		}
		known = append(known, s)
		for _, id := range l.usuallyLoaded(views[max(len(views)-latestViews, 0):]) {
			if l.staysFresh(id) && l.screen.mayHint(id) {
				t.add(s.name, l.w.Objects[id].Path)
			}
		}
	}
	return t.settle(known)
}

// usuallyLoaded lists what over half of these views loaded, in their usual order.
func (l *Log) usuallyLoaded(views []workload.View) []workload.ObjectID {
	type need struct{ views, places int }
	needs := map[workload.ObjectID]*need{}
	for _, v := range views {
		for place, r := range v.Rest {
			if l.isPreloadable(r) {
				n := entry(needs, r.Object)
				n.views, n.places = n.views+1, n.places+place
			}
		}
	}
	maps.DeleteFunc(needs, func(_ workload.ObjectID, n *need) bool { return 2*n.views <= len(views) })
	return slices.SortedFunc(maps.Keys(needs), func(a, b workload.ObjectID) int {
		return cmp.Or(cmp.Compare(needs[a].places*needs[b].views, needs[b].places*needs[a].views), cmp.Compare(a, b))
	})
}
