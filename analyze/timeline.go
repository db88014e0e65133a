package analyze

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
)

// Timeline is one client's events in one run, from every role, by start.
type Timeline struct {
	Run, Client string
	Partial     bool // a log was cut short or is missing
	Events      []event.Event
}

// ReadTimeline finds what a client did in a run whose logs are under dirs. An
// empty run means the last; an empty client, the first to use a prefetch, or
// else the first of all.
func ReadTimeline(run, client string, dirs ...string) (*Timeline, error) {
	runs, _, err := findRuns(dirs)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(runs))
	for i, r := range runs {
		names[i] = r.header.Run
	}
	i := slices.Index(names, cmp.Or(run, names[len(names)-1]))
	if i < 0 {
		return nil, fmt.Errorf("no run is named %q; %s", run, suggest.Hint(run, names))
	}
	filter := &clientFilter{client: client}
	unfinished, err := runs[i].replay(filter)
	if err == nil && client == "" {
		filter = &clientFilter{client: cmp.Or(filter.firstToHit, filter.first)}
		unfinished, err = runs[i].replay(filter)
	}
	switch {
	case err != nil:
		return nil, err
	case filter.first == "":
		return nil, fmt.Errorf("run %q logged no request", names[i])
	case len(filter.events) == 0:
		return nil, fmt.Errorf("run %q has no client named %q; its first is %q", names[i], client, filter.first)
	}
	slices.SortStableFunc(filter.events, stats.InOrder)
	return &Timeline{names[i], filter.client, len(unfinished)+len(runs[i].missingRoles()) > 0, filter.events}, nil
}

type clientFilter struct {
	client            string
	events            []event.Event
	first, firstToHit string
}

func (f *clientFilter) Record(e *event.Event) {
	if e.Kind == event.Request {
		f.first = cmp.Or(f.first, e.Client)
		if e.Outcome == event.PrefetchHit {
			f.firstToHit = cmp.Or(f.firstToHit, e.Client)
		}
	}
	if e.Client == f.client && f.client != "" {
		kept := *e
		kept.Hints = slices.Clone(e.Hints)
		f.events = append(f.events, kept)
	}
}
