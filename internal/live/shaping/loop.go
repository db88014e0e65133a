// Package shaping plays package link's scheduler against the live clock.
//
//	socket --read ahead--> Stream --link.Scheduler--> receiver
//
// Bytes are read from a real socket as soon as they come. They are given the
// time at which the model's sender had them, which on a Measured path is simply
// when they were read, and are handed on when the scheduler says that they
// arrive. Every time is worked out from earlier modelled
// times, never from when a timer fired, so oversleeping does not add up. Times
// are offsets in trace time.
package shaping

// A real process reads its sockets a little late, and not in the order in which
// the bytes were sent. If the scheduler ran in step with the clock, bytes that
// were read late would have lost their turn on a shared link. So the loop lets
// the scheduler's sending lag behind the clock, and sorts what is read meanwhile
// into its proper place. No one can tell, as long as the lag is shorter than the
// time that a segment needs to arrive.

import (
	"math"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/support/eventqueue"
)

const (
	never = link.Never

	// maxLag is the most wall time by which sending lags behind the clock. A larger
	// one would forgive later reads, but needs more bytes to be read ahead.
	maxLag = 20 * time.Millisecond
)

// Loop runs the timers and the link scheduler of one process in order of time,
// on one real timer. All that belongs to it may be touched only "inside the
// loop": in a function given to Do or At, or in a Stream's owner.
type Loop struct {
	Clock tracetime.Clock

	mu        sync.Mutex
	scheduler link.Scheduler
	punctual  eventqueue.Queue[func()] // run at their time
	lagging   eventqueue.Queue[func()] // run lag after their time
	lag       time.Duration            // at most half the shortest round trip so far
	timer     *time.Timer
	armed     time.Duration // what timer is set for
	stopped   bool
}

// NewLoop makes a loop. While nothing is due it holds no goroutine or timer.
func NewLoop(c tracetime.Clock) *Loop {
	return &Loop{Clock: c, lag: c.ToTrace(maxLag), armed: never}
}

// Do calls f inside the loop, and then whatever is due.
func (l *Loop) Do(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	l.catchUp()
}

// At has f called at that time, or at once if it has passed.
func (l *Loop) At(at time.Duration, f func()) { l.punctual.Push(at, f) }

// Stop drops all that is due, now and later.
func (l *Loop) Stop() {
	l.stopped = true
	if l.timer != nil {
		l.timer.Stop()
	}
}

// perform carries out the scheduler's actions. It follows every event that the
// scheduler is given.
func (l *Loop) perform() {
	for a := l.scheduler.Next(); a != nil; a = l.scheduler.Next() {
		if a.Kind == link.SetTimer {
			l.setTimer(a.At, a.Timer)
		} else {
			a.Stream.Owner.Perform(a)
		}
	}
}

func (l *Loop) setTimer(at time.Duration, t *link.Timer) {
	q := &l.punctual
	if t.MayLag() {
		q = &l.lagging
	}
	var fire func()
	fire = func() {
		at = l.scheduler.Fire(at, at, t)
		if l.perform(); at != never {
			q.Push(at, fire)
		}
	}
	q.Push(at, fire)
}

// settle sends every segment that starts before now, without waiting for the lag.
func (l *Loop) settle(now time.Duration) {
	for l.lagging.Next() < now {
		_, run := l.lagging.Pop()
		run()
	}
}

// catchUp runs all that is due, and sets the real timer for what comes next.
func (l *Loop) catchUp() {
	for now := l.Clock.Since(); !l.stopped; {
		q, at := &l.punctual, l.punctual.Next()
		if start := l.lagging.Next(); start != never && start+l.lag < at {
			q, at = &l.lagging, start+l.lag
		}
		if at > now {
			l.arm(at)
			return
		}
		_, run := q.Pop()
		run()
	}
}

func (l *Loop) arm(at time.Duration) {
	if at == l.armed {
		return
	}
	// Reset would have the runtime look through all its timers, of which each connection has some.
	if l.armed = at; l.timer != nil {
		l.timer.Stop()
	}
	if at != never {
		l.timer = time.AfterFunc(time.Until(l.Clock.Wall(at)), func() { l.Do(func() { l.armed = math.MinInt64 }) })
	}
}
