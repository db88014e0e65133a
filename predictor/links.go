package predictor

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
)

func init() {
	builtIn("links", "every link on the page, as in-page prefetchers do", func() Predictor { return new(links) })
}

// links hints a page's links in the order of its HTML. Hints leave with the
// headers, before the body has been read, so they are the links that the page
// had when it was last sent: its first visitor gets none.
type links struct {
	site[arcs]
	hints []Hint
}

func (l *links) PrefetchInit(env Env) error {
	l.Limit = maxObjects(env)
	return nil
}

func (l *links) WantsLinks() bool { return true }

func (l *links) GetHints(a Access) []Hint {
	_, page := l.Find(a.URL)
	if page == nil {
		return nil
	}
	l.hints = l.likely(l.hints[:0], &page.stats, 0)
	return l.hints
}

func (l *links) UpdateStats(a Access) {
	if !reads(&a) || a.Reported {
		return
	}
	current, page := l.see(&a)
	if len(a.Links) == 0 { // a 304, say
		return
	}
	list := page.list[:0]
	for _, url := range a.Links {
		if len(url) > maxURL || len(list) == maxArcs {
			continue
		}
		if to, _ := bounded.Intern(&l.Table, url); to != current && !slices.Contains(list, arc{to, 1}) {
			list = append(list, arc{to, 1})
		}
	}
	if page = l.stats(current); page != nil { // adding the links may have moved it
		*page = arcs{total: float64(len(list)), list: list}
	}
}

func linkArcs(page *arcs) []*arcs { return []*arcs{page} }

func (l *links) MarshalBinary() ([]byte, error) { return l.marshal(linkArcs) }

func (l *links) UnmarshalBinary(data []byte) error { return l.unmarshal(data, linkArcs) }
