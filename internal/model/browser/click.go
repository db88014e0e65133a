// This file is what a click does to speculations. They belong to the page whose rules
// named them. A click on that page adopts the one for its target. Of the others, those
// that have not begun are dropped, prefetches under way finish, and prerenders are
// cancelled once the new page's head has come. A prefetched page that may be stored is
// still there if the user goes back. A log shows that by the next click's Referer.

package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// leavePage is called as the user asks for a new page.
func (b *Browser) leavePage(now time.Duration, req userRequest) {
	b.adopted = b.adopt(now, req)
	for _, file := range b.awaitedRules {
		_, pages := b.catalog.rules(file)
		b.ignore(now, event.LeftPage, b.shownPage, pages...)
	}
	for _, s := range b.speculations {
		if s.page().state == loadWaiting {
			b.ignore(now, event.LeftPage, s.from, s.page().object)
		}
		if s.dropped = !s.adopted && s.prerender; !s.prerender {
			b.left = append(b.left, s)
		}
	}
	b.left = slices.DeleteFunc(b.left, func(s *speculation) bool {
		return s.adopted || req.Is(workload.Posted) || !b.outlastsClick(now, s)
	})
	clear(b.speculations)
	b.speculations, b.awaitedRules = b.speculations[:0], b.awaitedRules[:0]
}

// adopt returns the speculation that serves the click that req is, or nil.
func (b *Browser) adopt(now time.Duration, req userRequest) *speculation {
	if req.Is(workload.Unforeseen|workload.Posted) || req.Mode == workload.Head {
		return nil
	}
	from := req.Referer
	if from == workload.NoObject { // the log does not say
		from = b.shownPage
	}
	s := b.speculationOn(req.Object)
	if s == nil || s.from != from {
		i := slices.IndexFunc(b.left, func(s *speculation) bool { return s.from == from && s.page().object == req.Object })
		if i < 0 || !b.outlastsClick(now, b.left[i]) {
			return nil
		}
		s = b.left[i]
	}
	switch s.page().state {
	case loadCached:
		s.adopted = b.holdsFor(now, req)
	case loadRunning, loadKept:
		s.adopted = s.prerender || now-s.start < b.habits.PrefetchLifetime
	}
	if !s.adopted {
		return nil
	}
	return s
}

// outlastsClick reports whether the prefetch s can still serve a user who comes back to its page.
func (b *Browser) outlastsClick(now time.Duration, s *speculation) bool {
	state := s.page().state
	return (state == loadRunning || state == loadKept && s.storable) && now-s.start < b.habits.PrefetchLifetime
}

// forgetEarlierViews drops the prefetches of earlier views of a page that is shown anew.
func (b *Browser) forgetEarlierViews(page workload.ObjectID) {
	b.left = slices.DeleteFunc(b.left, func(s *speculation) bool { return s.from == page })
}

// cancelPrerenders stops the fetches of the prerenders that a click has dropped.
func (b *Browser) cancelPrerenders(now time.Duration) {
	for i := 0; i < len(b.running); {
		if f := b.running[i]; f.speculation != nil && f.speculation.dropped {
			b.cancel(now, f)
		} else {
			i++
		}
	}
}

// serveSpeculated answers req with what the adopted speculation keeps, and reports whether it could.
func (b *Browser) serveSpeculated(now time.Duration, req userRequest) bool {
	l := b.adopted.loadOf(req.Object)
	if l == nil || l.state != loadKept || l.entry.unused.used || req.page == nil || req.Mode == workload.Head {
		return false
	}
	l.state = loadCached
	if stored, ok := b.cache.Peek(req.Object); ok && stored.unused == l.entry.unused {
		b.markUsed(req.Object, stored)
	}
	b.answerAtOnce(now, req, l.entry)
	return true
}
