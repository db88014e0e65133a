package intermediary

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// MaxPrefetches is how many prefetches a proxy has under way.
	MaxPrefetches = 4
	// MaxWaiting is how many hints wait their turn; the oldest give way.
	MaxWaiting = 256
	// BudgetMemory is for how long an unspent budget can be saved up.
	BudgetMemory = 10 * time.Second
)

// Cause is the request whose response carried a hint. The prefetch goes
// upstream under its client's name.
type Cause[K comparable] struct {
	Object      K
	Client      string
	Warmup      bool
	Speculative bool // it was itself a prefetch
}

// Job is one prefetch.
type Job[K comparable] struct {
	Object K
	Cause  Cause[K]
}

// Mark is the Mark of the job's fetch.
func (j Job[K]) Mark() Mark[K] { return PrefetchMark(j.Cause.Object, j.Cause.Warmup) }

// Marks are what the job's request says of itself.
func (j Job[K]) Marks() hint.Marks {
	return hint.Marks{Client: j.Cause.Client, Prefetch: true, Warmup: j.Cause.Warmup}
}

// Prefetcher picks a proxy's own prefetches, in the order hinted. Call Next
// until it has no more after each Offer and each Done; it needs no timer.
type Prefetcher[K comparable] struct {
	budget  unit.Rate
	paid    time.Duration // when the budget will have covered every byte so far
	waiting []Job[K]
	active  []K
}

// NewPrefetcher returns a Prefetcher that keeps to budget in the long run. A
// size is known only afterwards, so prefetches may run it into debt.
func NewPrefetcher[K comparable](budget unit.Rate) *Prefetcher[K] {
	return &Prefetcher[K]{budget: budget, paid: -1 << 62}
}

// Offer queues the hints of one response. Those of a prefetched response wait
// for its use, or prefetches would breed prefetches.
func (p *Prefetcher[K]) Offer(cause Cause[K], hints []K) {
	if cause.Speculative {
		return
	}
	for _, object := range hints {
		if object != cause.Object && !slices.ContainsFunc(p.waiting, func(j Job[K]) bool { return j.Object == object }) {
			p.waiting = append(p.waiting, Job[K]{object, cause})
		}
	}
	p.waiting = slices.Delete(p.waiting, 0, max(len(p.waiting)-MaxWaiting, 0))
}

// Next gives a prefetch to start now. It passes over objects that the proxy
// has, fresh or under way. While the budget is in debt hints are dropped, for
// they would be old by the time it is paid.
func (p *Prefetcher[K]) Next(now time.Duration, has func(Job[K]) bool) (Job[K], bool) {
	if p.paid > now {
		p.waiting = p.waiting[:0]
	}
	for len(p.waiting) > 0 && len(p.active) < MaxPrefetches {
		job := p.waiting[0]
		p.waiting = slices.Delete(p.waiting, 0, 1)
		if !slices.Contains(p.active, job.Object) && !has(job) {
			p.active = append(p.active, job.Object)
			return job, true
		}
	}
	return Job[K]{}, false
}

// Done ends the prefetch of object, however it went, and charges the budget
// with the body bytes received.
func (p *Prefetcher[K]) Done(now time.Duration, object K, body unit.Bytes) {
	p.active = slices.DeleteFunc(p.active, func(k K) bool { return k == object })
	if p.budget > 0 {
		p.paid = max(p.paid, now-BudgetMemory) + p.budget.Time(body)
	}
}
