// Package eventqueue holds what a clock has still to do, in order of time.
package eventqueue

import (
	"math"
	"time"
)

// Never is the time of the next event in an empty queue.
const Never = time.Duration(math.MaxInt64)

// Queue gives back events earliest first, and those of one instant in the order
// in which they were pushed. The zero Queue is empty.
//
// Most of the events in a queue are far off: users who are thinking. But most
// that come and go are segments and requests, due within a round trip. Those
// are kept in a short sorted list, which is much faster than climbing the heap.
type Queue[E any] struct {
	near   []entry[E]    // latest first
	heap   []entry[E]    // binary; container/heap would allocate for every event
	popped time.Duration // the time of the latest event taken out
	pushed uint64
}

const (
	nearWithin = 900 * time.Millisecond
	maxNear    = 64
)

type entry[E any] struct {
	at    time.Duration
	order uint64
	event E
}

func (e *entry[E]) before(other *entry[E]) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// Next is the time of the earliest event, or Never.
func (q *Queue[E]) Next() time.Duration {
	next := Never
	if len(q.near) > 0 {
		next = q.near[len(q.near)-1].at
	}
	if len(q.heap) > 0 {
		next = min(next, q.heap[0].at)
	}
	return next
}

// Push adds an event.
func (q *Queue[E]) Push(at time.Duration, event E) {
	var e *entry[E]
	if i := len(q.near); at < q.popped+nearWithin && i < maxNear {
		q.near = append(q.near, entry[E]{})
		for ; i > 0 && q.near[i-1].at <= at; i-- {
			q.near[i] = q.near[i-1]
		}
		e = &q.near[i]
	} else {
		i = len(q.heap)
		q.heap = append(q.heap, entry[E]{})
		for parent := (i - 1) / 2; i > 0 && at < q.heap[parent].at; i, parent = parent, (parent-1)/2 {
			q.heap[i] = q.heap[parent]
		}
		e = &q.heap[i]
	}
	q.pushed++
	e.at, e.order, e.event = at, q.pushed, event
}

// Pop takes out the earliest event. The queue must not be empty.
func (q *Queue[E]) Pop() (at time.Duration, event E) {
	if i := len(q.near) - 1; i >= 0 && (len(q.heap) == 0 || q.near[i].before(&q.heap[0])) {
		q.popped, event = q.near[i].at, q.near[i].event
		q.near = q.near[:i]
		return q.popped, event
	}
	q.popped, event = q.heap[0].at, q.heap[0].event
	i, n := 0, len(q.heap)-1
	last := &q.heap[n]
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && q.heap[child+1].before(&q.heap[child]) {
			child++
		}
		if !q.heap[child].before(last) {
			break
		}
		q.heap[i] = q.heap[child]
	}
	q.heap[i] = *last
	*last = entry[E]{}
	q.heap = q.heap[:n]
	return q.popped, event
}
