package link

import "slices"

// queue is a first-in, first-out list that reuses its memory.
type queue[T any] struct {
	items []T // items[first:] are in the queue
	first int
}

// all gives the items, oldest first. It is valid until the next push.
func (q *queue[T]) all() []T { return q.items[q.first:] }

func (q *queue[T]) len() int { return len(q.items) - q.first }

func (q *queue[T]) push(item T) { *q.extend() = item }

// extend adds an item, all of whose fields the caller must set. For a large
// item that is quicker than building it elsewhere and then pushing it.
func (q *queue[T]) extend() *T {
	n := len(q.items)
	if n == cap(q.items) {
		n = q.makeRoom()
	}
	q.items = q.items[:n+1]
	return &q.items[n]
}

// makeRoom frees the place after the newest item, and gives its index.
func (q *queue[T]) makeRoom() int {
	if q.first >= len(q.items)/2 {
		q.items, q.first = q.items[:copy(q.items, q.all())], 0
	}
	q.items = slices.Grow(q.items, 1)
	return len(q.items)
}

// drop removes the n oldest items.
func (q *queue[T]) drop(n int) { q.first += n }

// remove removes the item that has i before it. It is quickest for the oldest.
func (q *queue[T]) remove(i int) {
	if items := q.all(); i > 0 {
		copy(items[1:], items[:i])
	}
	q.first++
}

// emptied gives an empty queue in q's memory.
func (q *queue[T]) emptied() queue[T] { return queue[T]{items: q.items[:0]} }
