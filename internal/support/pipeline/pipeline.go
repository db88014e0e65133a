// Package pipeline shares a loop between two cores: one makes the values, while
// the other uses those made before.
package pipeline

// Values pass in batches, since a channel costs more than most of them take to make.
const (
	batchValues = 2048
	batches     = 4
)

// Run calls produce on another goroutine, and consume on this one with a copy of
// each value that produce puts, in order. It returns when both have finished.
// consume must not keep its pointer.
func Run[T any](produce func(put func(*T)), consume func(*T)) {
	full, empty := make(chan []T, batches), make(chan []T, batches)
	for range batches {
		empty <- make([]T, 0, batchValues)
	}
	go func() {
		defer close(full)
		batch := <-empty
		produce(func(value *T) {
			if batch = append(batch, *value); len(batch) == batchValues {
				full <- batch
				batch = <-empty
			}
		})
		full <- batch
	}()
	for batch := range full {
		for i := range batch {
			consume(&batch[i])
		}
		empty <- batch[:0]
	}
}
