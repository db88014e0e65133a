package cache

// noSlot ends a queue.
const noSlot slot = -1

// queue keeps slots in order of arrival, and can drop one from the middle.
type queue struct {
	links          []neighbours // by slot
	oldest, newest slot
}

type neighbours struct{ older, newer slot }

func newQueue() queue { return queue{oldest: noSlot, newest: noSlot} }

func (q *queue) push(at slot) {
	*cell(&q.links, at) = neighbours{older: q.newest, newer: noSlot}
	if q.newest == noSlot {
		q.oldest = at
	} else {
		q.links[q.newest].newer = at
	}
	q.newest = at
}

func (q *queue) remove(at slot) {
	n := q.links[at]
	if n.older == noSlot {
		q.oldest = n.newer
	} else {
		q.links[n.older].newer = n.newer
	}
	if n.newer == noSlot {
		q.newest = n.older
	} else {
		q.links[n.newer].older = n.older
	}
}

// evict drops the oldest slot.
func (q *queue) evict() slot {
	at := q.oldest
	q.remove(at)
	return at
}

// ranking is a heap of slots: the lowest rank first, and among equals the one
// ranked longest ago. container/heap would allocate for each entry.
type ranking[R int64 | float64] struct {
	heap  []ranked[R]
	place []int32 // by slot
	ticks uint64
}

type ranked[R int64 | float64] struct {
	rank R
	tick uint64
	slot slot
}

func (a ranked[R]) before(b ranked[R]) bool {
	return a.rank < b.rank || a.rank == b.rank && a.tick < b.tick
}

func (r *ranking[R]) push(at slot, rank R) {
	*cell(&r.place, at) = int32(len(r.heap))
	r.heap = append(r.heap, ranked[R]{})
	r.rerank(at, rank)
}

func (r *ranking[R]) rank(at slot) R { return r.heap[r.place[at]].rank }

func (r *ranking[R]) rerank(at slot, rank R) {
	r.ticks++
	r.settle(int(r.place[at]), ranked[R]{rank, r.ticks, at})
}

func (r *ranking[R]) remove(at slot) {
	last := len(r.heap) - 1
	moved := r.heap[last]
	r.heap = r.heap[:last]
	if moved.slot != at {
		r.settle(int(r.place[at]), moved)
	}
}

func (r *ranking[R]) lowest() ranked[R] { return r.heap[0] }

// evict drops the lowest slot.
func (r *ranking[R]) evict() slot {
	at := r.lowest().slot
	r.remove(at)
	return at
}

// settle moves the hole at i up or down until e belongs in it.
func (r *ranking[R]) settle(i int, e ranked[R]) {
	for i > 0 && e.before(r.heap[(i-1)/2]) {
		r.set(i, r.heap[(i-1)/2])
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(r.heap); child = 2*i + 1 {
		if child+1 < len(r.heap) && r.heap[child+1].before(r.heap[child]) {
			child++
		}
		if !r.heap[child].before(e) {
			break
		}
		r.set(i, r.heap[child])
		i = child
	}
	r.set(i, e)
}

func (r *ranking[R]) set(i int, e ranked[R]) {
	r.heap[i], r.place[e.slot] = e, int32(i)
}
