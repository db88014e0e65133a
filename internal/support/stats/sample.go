package stats

import (
	"cmp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

const (
	sampledClients = 64
	sampledEvents  = 48
)

// Sample keeps the first events of a few clients: those whose names hash
// lowest, and so the same ones in every run.
type Sample struct {
	Visits []*Visit // by rank
}

// Visit is the start of one client's activity.
type Visit struct {
	Client string
	rank   float64
	events []event.Event
	full   bool // events[sampledEvents-1] is the last that can be kept
}

// Admit offers a client that has not been seen before, and reports whether it
// is in the sample for now.
func (s *Sample) Admit(client string) bool {
	rank := random.Key(0).With(client).Uniform()
	if len(s.Visits) == sampledClients && rank > s.Visits[sampledClients-1].rank {
		return false
	}
	s.Visits = append(s.Visits, &Visit{Client: client, rank: rank})
	slices.SortFunc(s.Visits, func(a, b *Visit) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), strings.Compare(a.Client, b.Client))
	})
	s.Visits = s.Visits[:min(len(s.Visits), sampledClients)]
	return true
}

// Find is the client's visit, or nil if it is not, or no longer, in the sample.
func (s *Sample) Find(client string) *Visit {
	for _, v := range s.Visits {
		if v.Client == client {
			return v
		}
	}
	return nil
}

// Add keeps a copy of e, without its hints, if it is among the first.
func (v *Visit) Add(e *event.Event) {
	if v.full && e.Start > v.events[sampledEvents-1].Start {
		return
	}
	v.events = append(v.events, *e)
	v.events[len(v.events)-1].Hints = nil
	if len(v.events) == 2*sampledEvents {
		v.events, v.full = v.Events(), true
	}
}

// Events are the first events, in order.
func (v *Visit) Events() []event.Event {
	sorted := slices.SortedFunc(slices.Values(v.events), InOrder)
	return sorted[:min(len(sorted), sampledEvents)]
}

// InOrder compares events by start. At one instant, requests come before the
// prefetches that they cause.
func InOrder(a, b event.Event) int {
	return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Seq, b.Seq),
		cmp.Compare(a.End, b.End), cmp.Compare(a.URL, b.URL), cmp.Compare(a.Outcome, b.Outcome))
}
