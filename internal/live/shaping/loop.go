// Package shaping plays internal/model/link's decisions against the live clock.
//
//	socket --read ahead--> Stream --window, wires--> half a round trip --> receiver
//
// Bytes are read as soon as they come, dated, and handed on at the time that
// the model gives. Every time is worked out from earlier modelled times, never
// from when a timer fired, so oversleep does not add up. Times are offsets in
// trace time.
package shaping

import (
	"container/heap"
	"math"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
)

const (
	never = time.Duration(math.MaxInt64)

	// maxHold is the most wall time by which sending is worked out in arrears.
	maxHold = 20 * time.Millisecond
)

// Loop runs the flows and timers of one process in order of time, on one real
// timer. Everything that belongs to it is touched only inside Do or a function
// given to At.
type Loop struct {
	Clock tracetime.Clock

	mu     sync.Mutex
	timers queue
	flows  queue
	order  uint64
	// hold is how long after its start a segment is worked out. Nobody can tell
	// before it arrives, and meanwhile bytes that were read late take their
	// proper turn on the wires.
	hold    time.Duration
	timer   *time.Timer
	armed   time.Duration
	stopped bool
}

// NewLoop makes a loop. While nothing is due it holds no goroutine or timer.
func NewLoop(c tracetime.Clock) *Loop {
	return &Loop{Clock: c, hold: c.ToTrace(maxHold), armed: never}
}

// Do calls f inside the loop, and then whatever is due.
func (l *Loop) Do(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	l.catchUp()
}

// At has f called at that time, or at once if it has passed.
func (l *Loop) At(at time.Duration, f func()) { l.schedule(&l.timers, &task{run: f}, at) }

// Stop drops all that is due, now and later.
func (l *Loop) Stop() {
	l.stopped = true
	if l.timer != nil {
		l.timer.Stop()
	}
}

// Settle works out every segment that starts before now.
func (l *Loop) Settle(now time.Duration) {
	for l.flows.next() < now {
		heap.Pop(&l.flows).(*task).run()
	}
}

func (l *Loop) catchUp() {
	for now := l.Clock.Since(); !l.stopped; {
		q, at := &l.timers, l.timers.next()
		if start := l.flows.next(); start != never && start+l.hold < at {
			q, at = &l.flows, start+l.hold
		}
		if at > now {
			l.arm(at)
			return
		}
		heap.Pop(q).(*task).run()
	}
}

func (l *Loop) arm(at time.Duration) {
	if at == l.armed {
		return
	}
	switch l.armed = at; {
	case at == never:
		l.timer.Stop()
	case l.timer == nil:
		l.timer = time.AfterFunc(time.Until(l.Clock.Wall(at)), func() { l.Do(func() { l.armed = math.MinInt64 }) })
	default:
		l.timer.Reset(time.Until(l.Clock.Wall(at)))
	}
}

// schedule puts t in q, or moves it there.
func (l *Loop) schedule(q *queue, t *task, at time.Duration) {
	l.order++
	t.at, t.order = at, l.order
	if t.queued {
		heap.Fix(q, t.index)
	} else {
		heap.Push(q, t)
	}
}

type task struct {
	at     time.Duration
	order  uint64 // breaks ties, first scheduled first
	index  int
	queued bool
	run    func()
}

// queue is a heap of tasks, earliest first.
type queue []*task

func (q queue) next() time.Duration {
	if len(q) == 0 {
		return never
	}
	return q[0].at
}

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool {
	return q[i].at < q[j].at || q[i].at == q[j].at && q[i].order < q[j].order
}

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *queue) Push(x any) {
	t := x.(*task)
	t.index, t.queued = len(*q), true
	*q = append(*q, t)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	t := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	t.queued = false
	return t
}
