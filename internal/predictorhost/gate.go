package predictorhost

import (
	"sync/atomic"
	"time"
)

// gate puts a timeout on a plug-in's calls on the live clock. Go cannot stop a
// goroutine, so each call runs on one of its own, which the caller can abandon.
type gate struct {
	concurrent bool
	turn       chan struct{} // held during a call, unless concurrent
	overdue    atomic.Int32  // calls given up on that have not returned
}

func newGate() *gate { return &gate{turn: make(chan struct{}, 1)} }

// run reports whether f returned in time. While an earlier call is overdue it
// fails at once, so a hang delays only the requests that were waiting when it began.
func (g *gate) run(timeout time.Duration, f func()) bool {
	if g.overdue.Load() > 0 {
		return false
	}
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	serial := !g.concurrent
	if serial {
		select {
		case g.turn <- struct{}{}:
		case <-timer.C:
			return false
		}
	}
	var settled atomic.Bool // by whichever comes first: the return or the timeout
	done := make(chan struct{})
	go func() {
		defer func() {
			if settled.Swap(true) {
				g.overdue.Add(-1)
			}
			if serial {
				<-g.turn
			}
			close(done)
		}()
		f()
	}()
	select {
	case <-done:
	case <-timer.C:
		if !settled.Swap(true) {
			g.overdue.Add(1)
			return false
		}
	}
	return true
}
