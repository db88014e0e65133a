package intermediary

import (
	"slices"
	"testing"

	"github.com/prefetchlab/prefetchlab/event"
)

func TestPrefetchesStartInOrderAFewAtATime(t *testing.T) {
	p := NewPrefetcher[int](0)
	started := func(want ...int) {
		t.Helper()
		var got []int
		held := func(job Job[int]) bool { return job.Object == 2 }
		for job, ok := p.Next(0, held); ok; job, ok = p.Next(0, held) {
			got = append(got, job.Object)
		}
		if !slices.Equal(got, want) {
			t.Errorf("started %v, want %v", got, want)
		}
	}
	p.Offer(Cause[int]{Speculative: true}, []int{9})
	p.Offer(Cause[int]{}, []int{1, 2, 3, 1, 4, 5, 6})
	started(1, 3, 4, 5)
	p.Done(0, 3, 1<<30)
	started(6)

	for object := range MaxWaiting + 10 {
		p.Offer(Cause[int]{}, []int{100 + object})
	}
	p.Done(0, 6, 0)
	started(110)
}

func TestAPrefetchIsCreditedOnceAndNotInWarmUp(t *testing.T) {
	mark, warmup := PrefetchMark("/page", false), PrefetchMark("/page", true)
	first, by := mark.Join()
	second, _ := mark.Hit()
	third, _ := warmup.Hit()
	if first != event.LateHit || by != "/page" || second != event.CacheHit || third != event.CacheHit {
		t.Error(first, by, second, third)
	}
}
