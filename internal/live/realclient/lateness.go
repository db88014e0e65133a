package realclient

// A busy machine spoils a run in two ways. The timers that play the links fire
// late, and the browsers get too little of the processor. The second can happen
// without the first, since a kernel favours a process that has slept. So besides
// timing its sleeps, the run does a little work now and then, and times that.

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
)

const (
	sleepPeriod = 20 * time.Millisecond
	workPeriod  = time.Second
	workTime    = 10 * time.Millisecond
	// Lateness at work is the median of so many tries. The browsers' own bursts are shorter than that.
	workTries = 9
)

// lateness records how late the machine ran.
type lateness struct {
	mu       sync.Mutex
	byPeriod []time.Duration
	atWork   []time.Duration // the latest tries
}

// watch measures until stop is called.
func (l *lateness) watch(clock tracetime.Clock) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() {
		for due := time.Duration(0); clock.SleepUntil(ctx, due) == nil; due += sleepPeriod {
			l.noteSleep(clock.Since() - due)
		}
	})
	watching.Go(func() {
		for clock.Sleep(ctx, workPeriod) == nil {
			l.noteWork(work())
		}
	})
	return func() { cancel(); watching.Wait() }
}

// work keeps the processor for workTime, and returns for how long it was taken away meanwhile.
func work() (lost time.Duration) {
	const longestStep = 200 * time.Microsecond
	for done, last := time.Duration(0), time.Now(); done < workTime; {
		step := time.Since(last)
		if last = last.Add(step); step > longestStep {
			lost += step
		} else {
			done += step
		}
	}
	return lost
}

func (l *lateness) noteWork(lost time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.atWork = append(l.atWork[max(0, len(l.atWork)-workTries+1):], lost)
}

func (l *lateness) noteSleep(late time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.atWork) == workTries {
		late = max(late, slices.Sorted(slices.Values(l.atWork))[workTries/2])
	}
	l.byPeriod = append(l.byPeriod, late)
}

// at is the lateness that was measured last before that time.
func (l *lateness) at(offset time.Duration) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if period := int(offset / sleepPeriod); period >= 0 && period < len(l.byPeriod) {
		return l.byPeriod[period]
	}
	return 0
}
