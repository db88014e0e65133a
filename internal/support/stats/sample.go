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
	events []event.Event // in order
}

// Admit offers a client that has not been seen before, and reports whether it
// is in the sample for now.
func (s *Sample) Admit(client string) bool {
	rank := random.Key(0).With(client).Uniform()
	if len(s.Visits) == sampledClients && rank > s.Visits[sampledClients-1].rank {
		return false
	}
	v := &Visit{Client: client, rank: rank}
	place, _ := slices.BinarySearchFunc(s.Visits, v, func(a, b *Visit) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), strings.Compare(a.Client, b.Client))
	})
	if s.Visits = slices.Insert(s.Visits, place, v); len(s.Visits) > sampledClients {
		v.events = s.Visits[sampledClients].events[:0] // the memory of the one that leaves
		s.Visits = s.Visits[:sampledClients]
	}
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
	place := len(v.events)
	for place > 0 && e.Start <= v.events[place-1].Start && InOrder(*e, v.events[place-1]) < 0 {
		place--
	}
	if place == sampledEvents {
		return
	}
	if v.events == nil {
		v.events = make([]event.Event, 0, sampledEvents)
	}
	v.events = slices.Insert(v.events[:min(len(v.events), sampledEvents-1)], place, *e)
	v.events[place].Hints = nil
}

// Events are the first events, in order.
func (v *Visit) Events() []event.Event { return slices.Clone(v.events) }

// InOrder compares events by start. At one instant, requests come before the
// prefetches that they cause.
func InOrder(a, b event.Event) int {
	return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Seq, b.Seq),
		cmp.Compare(a.End, b.End), cmp.Compare(a.URL, b.URL), cmp.Compare(a.Outcome, b.Outcome))
}
