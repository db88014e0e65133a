package predictor

import (
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
)

// maxURL is the longest URL, in bytes, that a built-in predictor learns.
const maxURL = 2048

// id names an object of a site, or another row of a table.
type id = bounded.ID

// site is the objects that a predictor knows, each with its own V.
type site[V any] struct {
	bounded.Table[string, object[V]]
}

type object[V any] struct {
	useless bool // its last response was an error or could not be reused
	stats   V
}

// see records the object of an access.
func (s *site[V]) see(a *Access) (id, *V) {
	i, o := bounded.Intern(&s.Table, a.URL)
	if !a.Reported {
		o.useless = a.Status >= http.StatusBadRequest || a.Uncacheable
	}
	return i, &o.stats
}

// stats returns nil if the object has been evicted.
func (s *site[V]) stats(i id) *V {
	if r := s.At(i); r != nil {
		return &r.Value.stats
	}
	return nil
}

// hint appends a hint for an object, unless fetching it could not help.
func (s *site[V]) hint(hints []Hint, i id, probability float64) []Hint {
	if r := s.At(i); r != nil && !r.Value.useless {
		return append(hints, Hint{r.Key, probability})
	}
	return hints
}

// likely appends the arcs whose weight reaches threshold, heaviest first.
func (s *site[V]) likely(hints []Hint, from *arcs, threshold float64) []Hint {
	for _, a := range from.list {
		weight := from.weight(a)
		if weight < threshold {
			break
		}
		hints = s.hint(hints, a.to, weight)
	}
	return hints
}

// follow walks back through a client's recent accesses, and calls count for each
// that current follows. It stops at the client's last access to the same object,
// so that in A B B the step from A to B is counted once.
func (s *site[V]) follow(recent []id, current id, count func(earlier id, from *V)) {
	for _, earlier := range slices.Backward(recent) {
		if earlier == current {
			return
		}
		if from := s.stats(earlier); from != nil {
			count(earlier, from)
		}
	}
}

// trains reports whether a is a user's reading of an object.
func trains(a *Access) bool { return !a.Prefetch && reads(a) }

// reads reports whether a is a GET or a HEAD, of a URL short enough to remember.
func reads(a *Access) bool {
	return (a.Method == http.MethodGet || a.Method == http.MethodHead || a.Method == "") && len(a.URL) <= maxURL
}

// push appends to a history that keeps its last n entries.
func push[T any](history []T, latest T, n int) []T {
	if history == nil {
		history = make([]T, 0, n)
	}
	if len(history) == n {
		history = history[:copy(history, history[1:])]
	}
	return append(history, latest)
}

// The parameters that several predictors share.

func maxObjects(env Env) int {
	return env.Int("max_objects", 200_000, 1, 100_000_000, "URLs remembered")
}

func maxClients(env Env) int {
	return env.Int("max_clients", 100_000, 1, 100_000_000, "clients whose recent requests are remembered")
}

func ageing(env Env, halve func()) {
	period := env.Duration("half_life", 7*24*time.Hour, "counts are halved this often; 0s never")
	env.Every(period, func(time.Time) { halve() })
}
