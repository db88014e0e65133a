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
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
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
		if s.page().state == loadWaiting && !s.onIntent {
			b.ignore(now, event.LeftPage, s.from, s.page().object)
		}
		if s.dropped = !s.adopted && s.prerender; !s.prerender {
			b.left = append(b.left, s)
		}
	}
	b.left = slices.DeleteFunc(b.left, func(s *speculation) bool {
		return s.adopted || req.Is(workload.Posted) || !b.outlastsClick(now, s)
	})
	b.intent = hint.Speculation{}
	clear(b.speculations)
	b.speculations, b.awaitedRules = b.speculations[:0], b.awaitedRules[:0]
}

// adopt returns the speculation that serves the click that req is, or nil.
func (b *Browser) adopt(now time.Duration, req userRequest) *speculation {
	if len(b.speculations)+len(b.left) == 0 {
		return nil
	}
	from, s := b.clickedOn(req.Request, b.shownPage), b.speculationOn(req.Object)
	if from == workload.NoObject || req.Is(workload.Posted) && (s == nil || !s.onIntent) { // the log's POST came before the pointer
		return nil
	}
	if s == nil || s.from != from {
		if s = b.leftFor(now, from, req.Object); s == nil {
			return nil
		}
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

// leftFor returns the prefetch of a page that an earlier page has left, or nil.
func (b *Browser) leftFor(now time.Duration, from, page workload.ObjectID) *speculation {
	for _, s := range b.left {
		if s.from == from && s.page().object == page && b.outlastsClick(now, s) {
			return s
		}
	}
	return nil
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

// cancelDropped stops the fetches of the speculations that have been dropped.
func (b *Browser) cancelDropped(now time.Duration) {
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
	if stored, ok := b.cache.Peek(req.Object); ok && stored.unused != nil { // even a later prefetch's, which may only have confirmed this one
		b.markUsed(req.Object, stored)
	}
	b.answerAtOnce(now, req, l.entry)
	return true
}
