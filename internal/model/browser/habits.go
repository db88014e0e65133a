// Browsers differ in which hints they follow and when. Each difference is a field
// of Habits, and each browser's values are one file named for it. The rest of the
// package reads the habits, and never asks which browser it is.

package browser

import (
	"cmp"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Habits are how one kind of browser behaves.
type Habits struct {
	// These are overridden by the client keys of the same names.
	Prefetch   scenario.PrefetchMode
	ClearHints bool
	PageCost   time.Duration

	// FindsEarly says that it finds a page's objects while the HTML arrives, and ranks
	// them. If not, it asks for them all after the last byte, in the order of the log.
	FindsEarly bool
}

var habitsByKind = map[scenario.BrowserKind]*Habits{
	scenario.Classic: &classic,
}

// HabitsOf returns the habits of a client's browser, as its other keys amend them.
func HabitsOf(s *scenario.Browser) Habits {
	h := *habitsByKind[s.Kind]
	h.Prefetch = cmp.Or(s.Prefetch, h.Prefetch)
	if s.ClearHints != nil {
		h.ClearHints = *s.ClearHints
	}
	if s.PageCost != nil {
		h.PageCost = *s.PageCost
	}
	return h
}
