package preload

import (
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// otherPages is the name under which a table holds the preloads of every page that it lacks.
const otherPages = "*"

// Fix has l give these preloads and no others, as a web server's configuration would.
// With none, it goes on learning. Call it before any other method.
func (l *Learner) Fix(table []scenario.PagePreloads) {
	if len(table) == 0 {
		return
	}
	l.fixed = map[string][]hint.Preload{}
	for _, row := range table {
		preloads := make([]hint.Preload, len(row.URLs))
		for i, url := range row.URLs {
			preloads[i] = Named(url)
		}
		l.fixed[row.Page] = preloads
	}
}

// Named is the preload of a URL, whose extension must tell what it is.
func Named(url string) hint.Preload {
	kind := workload.PartKindOf(workload.GuessType(url))
	return hint.Preload{URL: url, As: kind.String(), CrossOrigin: kind == workload.FontPart}
}

func (l *Learner) fixedFor(q *Request) []hint.Preload {
	if own, listed := l.fixed[workload.WithoutTags(q.URL)]; listed {
		return own
	}
	return l.fixed[otherPages]
}
