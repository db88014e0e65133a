package eventqueue

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// The twin is a list in order of pushing, whose first earliest event is next.
func TestEventsComeInOrderOfTimeAndThenOfPushing(t *testing.T) {
	var q Queue[int]
	var twin []entry[int]
	rng := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < 5000 || len(twin) > 0; i++ {
		if i < 5000 && (len(twin) == 0 || rng.IntN(5) < 3) {
			at := time.Duration(i/100+rng.IntN(8)) * nearWithin / 4
			q.Push(at, i)
			twin = append(twin, entry[int]{at: at, event: i})
			continue
		}
		want := slices.MinFunc(twin, func(a, b entry[int]) int { return cmp.Compare(a.at, b.at) })
		twin = slices.DeleteFunc(twin, func(e entry[int]) bool { return e == want })
		next := q.Next()
		if at, event := q.Pop(); at != want.at || next != at || event != want.event {
			t.Fatalf("got %d at %v, announced for %v; want %d at %v", event, at, next, want.event, want.at)
		}
	}
	if q.Next() != Never {
		t.Errorf("an empty queue has an event at %v", q.Next())
	}
}
