package realclient

import (
	"context"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
)

const latenessPeriod = 20 * time.Millisecond

// lateness records how late this process wakes from a sleep. The links are played
// by its timers, so a request's bytes were about as late.
type lateness struct {
	mu       sync.Mutex
	byPeriod []time.Duration
}

// watch measures until stop is called.
func (l *lateness) watch(clock tracetime.Clock) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() {
		for period := 0; clock.SleepUntil(ctx, time.Duration(period)*latenessPeriod) == nil; period++ {
			l.mu.Lock()
			l.byPeriod = append(l.byPeriod, clock.Since()-time.Duration(period)*latenessPeriod)
			l.mu.Unlock()
		}
	})
	return func() { cancel(); watching.Wait() }
}

// at is the lateness that was measured last before that time.
func (l *lateness) at(offset time.Duration) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if period := int(offset / latenessPeriod); period >= 0 && period < len(l.byPeriod) {
		return l.byPeriod[period]
	}
	return 0
}
