// Browsers differ in which hints they follow and when. Each difference is a field
// of Habits, and each browser's values are one file named for it. The rest of the
// package reads the habits, and never asks which browser it is.

package browser

import (
	"cmp"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Habits are how one kind of browser behaves.
type Habits struct {
	hint.Reader
	Style RequestStyle

	// These are overridden by the client keys of the same names.
	Prefetch   scenario.PrefetchMode
	ClearHints bool
	PageCost   time.Duration

	// FindsEarly says that it finds a page's objects while the HTML arrives, and ranks
	// them. If not, it asks for them all after the last byte, in the order of the log.
	FindsEarly bool
	// BindsLate says that it uses HTTP/1.1 connections as binding.go describes.
	BindsLate bool
	// Preloads says that it fetches what a 103 names.
	Preloads bool

	// LinksAtOnce is how many Link prefetches run together, and LinksAtOnceH2 the
	// same on h2. Where it is 0, they are as many as the connections to a host.
	LinksAtOnce, LinksAtOnceH2 int
	// LinksAhead is how many start before the parser reaches the page's body; 0 has no limit.
	LinksAhead int
	// OpeningTime is how long after a page's head it first reads the HTML. It costs
	// nothing beyond PageCost, but decides a race: see awaitsPage.
	OpeningTime time.Duration
	// LinksAwaitPaint says that over HTTP/1 they wait for what blocks rendering.
	LinksAwaitPaint bool
	// ClickCancels says that a click stops them all, even that of the page clicked.
	ClickCancels bool
	// ObeysPolicy says that a page's Content-Security-Policy can forbid Link hints.
	ObeysPolicy bool

	// These are the limits on the pages that Speculation Rules name.
	PagesAtOnce      int
	PrerendersAtOnce int // of their HTML
	MaxPages         int
	MaxPrerenders    int // those past it are only prefetched
	PrefetchLifetime time.Duration
	KeptOnIntent     int           // pages that a stock rule keeps; a new one drops the oldest
	HeadPatience     time.Duration // how long a click waits for the head of a prefetched page
	Activation       time.Duration // the part of PageCost that a prerender leaves until the click

	// ReportsIgnored has an event recorded for the hints that are not followed.
	ReportsIgnored bool
}

// RequestStyle is what all of a browser's requests have in common.
type RequestStyle struct {
	// Padding is as long as the fields that the real browser sends and this one
	// does not, such as Accept and Sec-Fetch-Dest.
	Padding          string
	PrefetchPriority string // the Priority field of a prefetch on h2; empty is the lowest
}

var habitsByKind = map[scenario.BrowserKind]*Habits{
	scenario.Classic: &classic, scenario.Chromium: &chromium, scenario.Firefox: &firefox, scenario.Safari: &safari,
}

// HabitsOf returns the habits of a client's browser, as its other keys amend them.
func HabitsOf(s *scenario.Browser) Habits {
	h := *habitsByKind[s.Kind]
	h.Prefetch = cmp.Or(s.Prefetch, h.Prefetch)
	if s.Prefetch != "" && s.Prefetch != scenario.PrefetchNone { // asked for, even of a browser that does not prefetch
		h.NoLink = false
	}
	if h.ClearHints = h.ClearHints && s.ClearHints; s.ClearHintsKey != nil {
		h.ClearHints = *s.ClearHintsKey
	}
	if s.PageCost != nil {
		h.PageCost = *s.PageCost
	}
	if s.Protocol == scenario.H2 {
		h.LinksAtOnce, h.LinksAwaitPaint = h.LinksAtOnceH2, false
	}
	if s.StopPrefetch != nil && !*s.StopPrefetch {
		h.ClickCancels = false
	}
	h.LinksAtOnce = cmp.Or(s.PrefetchConnections, h.LinksAtOnce, s.Connections)
	h.PagesAtOnce = cmp.Or(s.PrefetchConnections, h.PagesAtOnce)
	h.PrerendersAtOnce = cmp.Or(s.PrefetchConnections, h.PrerendersAtOnce)
	return h
}
