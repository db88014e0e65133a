// Package esi decides how a page is put together from a template and its
// fragments, after the W3C notes ESI Language 1.0 and Edge Architecture. It
// fetches nothing: an Assembly says what it needs, and is given it.
package esi

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// Limits of one page.
const (
	MaxDepth    = 5        // of includes within includes
	MaxIncludes = 4096     // counting its fragments' own includes
	MaxBytes    = 16 << 20 // of the page, and of all that is fetched for it
	maxNesting  = 32       // of elements in a document, and of parentheses in a test
	maxSteps    = 1 << 20  // elements and pieces of text written in one round of assembly
)

// Parallel is how many requests for one page's fragments are under way at once.
const Parallel = 6

// Terms say how an assembled page may be cached. It expires when the first of
// its parts does, and is private if any part is. Start from the zero value, and
// Add the template and each fragment.
type Terms struct {
	Private bool // it is for one user
	limited bool
	expires time.Duration
}

// Add narrows the terms to those of one more part.
func (t *Terms) Add(f cache.Freshness, private bool) {
	if expires := f.Born + f.Lifetime; !t.limited || expires < t.expires {
		t.limited, t.expires = true, expires
	}
	t.Private = t.Private || private
}

// MaxAge is the lifetime, in whole seconds, of the page that bears this date.
// At zero it may not be stored.
func (t *Terms) MaxAge(date time.Duration) time.Duration {
	return max(t.expires-date, 0).Truncate(time.Second)
}
