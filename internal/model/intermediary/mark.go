package intermediary

import "github.com/prefetchlab/prefetchlab/event"

// Mark stays with a fetch, and then with the copy that it stored, so that a
// prefetch is credited once. The zero Mark is that of a client's fetch. K names
// an object.
type Mark[K comparable] struct {
	unused   bool
	hintedBy K
}

// PrefetchMark is the Mark of a proxy's own prefetch. One made in warm-up earns no credit.
func PrefetchMark[K comparable](hintedBy K, warmup bool) Mark[K] {
	return Mark[K]{unused: !warmup, hintedBy: hintedBy}
}

// Hit notes that the stored copy answers a request, and returns that request's
// outcome. With PrefetchHit comes the object whose response carried the hint.
func (m *Mark[K]) Hit() (outcome event.Outcome, hintedBy K) {
	return m.use(event.PrefetchHit, event.CacheHit)
}

// Join is Hit for a request that the fetch under way answers.
func (m *Mark[K]) Join() (outcome event.Outcome, hintedBy K) {
	return m.use(event.LateHit, event.Joined)
}

// Unused reports whether the copy is a prefetch, made after the warm-up, that no request has used yet.
func (m *Mark[K]) Unused() bool { return m.unused }

func (m *Mark[K]) use(firstUse, otherwise event.Outcome) (outcome event.Outcome, hintedBy K) {
	if !m.unused {
		return otherwise, hintedBy
	}
	m.unused = false
	return firstUse, m.hintedBy
}

// IsHit reports whether a request with this outcome needed no fetch of its own.
func IsHit(o event.Outcome) bool { return o != event.Fetched && o != event.Revalidated }
