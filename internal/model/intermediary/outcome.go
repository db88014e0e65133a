// Package intermediary is what a middle proxy decides on both clocks: what a request
// counts as, which hints go on to the client, and which the proxy fetches itself.
//
// Both clocks move a request through the same steps, after the proxy's delay:
//
//   - A fresh copy answers it, whole, in part, as a HEAD or as a 304.
//   - Else a HEAD or a Range is forwarded, and its answer is not stored.
//   - Else, with collapse on, it joins a fetch of the object that is under way.
//     If that response cannot be stored, it makes a fetch of its own.
//   - Else the object is fetched whole, with a stale copy's validators in place of
//     the client's, and stored with its hints once its last byte is here. A
//     client whose condition holds gets its 304 then.
//
// A fetch is cancelled when the last who waits for it leaves. A proxy whose
// cache has size 0 forwards every request as it is, and prefetches nothing.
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

// Hit is the outcome of a request that the stored copy answers. With
// PrefetchHit comes the object whose response carried the hint.
func (m *Mark[K]) Hit() (outcome event.Outcome, hintedBy K) {
	return m.use(event.PrefetchHit, event.CacheHit)
}

// Join is the outcome of a request that the fetch under way answers.
func (m *Mark[K]) Join() (outcome event.Outcome, hintedBy K) {
	return m.use(event.LateHit, event.Joined)
}

// Unused reports whether the copy is a prefetch that no request has used yet.
func (m *Mark[K]) Unused() bool { return m.unused }

func (m *Mark[K]) use(firstUse, otherwise event.Outcome) (outcome event.Outcome, hintedBy K) {
	if !m.unused {
		return otherwise, hintedBy
	}
	m.unused = false
	return firstUse, m.hintedBy
}
