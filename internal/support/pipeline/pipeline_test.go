package pipeline

import "testing"

func TestEveryValueComesOnceAndInOrder(t *testing.T) {
	for _, n := range []int{0, 1, batchValues, 3*batches*batchValues + 1} {
		next := 0
		Run(func(put func(*int)) {
			for reused := new(0); *reused < n; *reused++ {
				put(reused)
			}
		}, func(got *int) {
			if *got != next {
				t.Fatalf("value %d of %d is %d", next, n, *got)
			}
			next++
		})
		if next != n {
			t.Errorf("%d of %d values came", next, n)
		}
	}
}
