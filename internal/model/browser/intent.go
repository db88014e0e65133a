package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// actOnIntent begins a speculation on the link that the user points at, if a stock
// rule applies. An earlier page to which they have gone back is taken to have had the
// same rule. A speculation that a list has begun is used, and prerendered if need be.
func (b *Browser) actOnIntent(now time.Duration, m move) {
	if b.intent.Intent == "" || !hint.IntentCovers(b.catalog.Object(m.to).Path, b.scenario.Surrogate.Denied()) {
		return
	}
	s := b.speculationOn(m.to)
	if s != nil && (s.from != m.from || !b.stillServes(now, s)) {
		b.discard(now, s)
		s = nil
	}
	if s == nil {
		if !b.intent.Prerender && !b.clickFollowsPost() && b.leftFor(now, m.from, m.to) != nil {
			return
		}
		b.makeRoomForIntent(now)
		s = b.speculate(m.to, false)
		s.from = m.from
	}
	s.onIntent = s.onIntent || s.page().state == loadWaiting
	if b.intent.Prerender && !s.prerender {
		if s.prerender = true; s.page().state == loadKept || s.page().state == loadCached {
			b.addParts(s)
		}
	}
}

// stillServes reports whether s can be of use at the user's next click.
func (b *Browser) stillServes(now time.Duration, s *speculation) bool {
	switch state := s.page().state; {
	case state == loadWaiting:
		return true
	case state == loadLost, !s.onIntent && b.clickFollowsPost():
		return false
	}
	return s.prerender || now-s.start < b.habits.PrefetchLifetime
}

// clickFollowsPost reports whether a POST has cleared what lists had loaded, by the time of the moves.
func (b *Browser) clickFollowsPost() bool { return b.client.Requests[b.planned].Is(workload.Posted) }

// makeRoomForIntent drops the oldest speculation of a stock rule, if the browser keeps no more.
func (b *Browser) makeRoomForIntent(now time.Duration) {
	kept := slices.DeleteFunc(slices.Clone(b.speculations), func(s *speculation) bool { return !s.onIntent })
	if len(kept) >= b.habits.KeptOnIntent {
		b.discard(now, kept[0])
	}
}

// discard ends a speculation before any click, and stops its fetches.
func (b *Browser) discard(now time.Duration, s *speculation) {
	s.dropped = true
	b.speculations = slices.DeleteFunc(b.speculations, func(other *speculation) bool { return other == s })
	b.cancelDropped(now)
}
