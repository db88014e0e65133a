// This file loads the pages that rules name. Each is a speculation: a fetch of its
// HTML and, for a prerender, then of its objects. What it loads goes through the
// cache as any prefetch does, but the speculation also keeps it, and may give it to
// a click even if it is stale or may not be stored. click.go says when.

package browser

import (
	"net/http"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// speculator is what a browser does because of the rules of the page in its window.
type speculator struct {
	shownPage    workload.ObjectID
	awaitedRules []workload.ObjectID // its files of rules that have not come
	speculations []*speculation
	left         []*speculation // prefetches of earlier pages, to which the user may go back
	adopted      *speculation   // the one that the latest click took, or nil
}

// speculation is a page that is loaded ahead of a click.
type speculation struct {
	from      workload.ObjectID // the page whose rules name it
	prerender bool
	loads     []objectLoad  // its HTML; then, once a prerender has that, its objects
	start     time.Duration // of its first load
	end       time.Duration // of its latest
	adopted   bool
	onIntent  bool // a stock rule began it
	hasParts  bool // its objects are among its loads
	dropped   bool // no click can adopt it any more
	storable  bool // its HTML is
}

// objectLoad is one object of a speculation.
type objectLoad struct {
	object workload.ObjectID
	state  loadState
	use    Use        // of an object
	entry  cacheEntry // if it is kept
}

type loadState uint8

const (
	loadWaiting loadState = iota
	loadRunning
	loadKept   // it was fetched, and awaits the click
	loadCached // it needed no fetch, or has been used
	loadLost   // it failed or was stopped
)

func (s *speculation) page() *objectLoad { return &s.loads[0] }

// loadOf returns nil if s, which may be nil, does not load the object.
func (s *speculation) loadOf(id workload.ObjectID) *objectLoad {
	for i := 0; s != nil && i < len(s.loads); i++ {
		if s.loads[i].object == id {
			return &s.loads[i]
		}
	}
	return nil
}

func (b *Browser) speculate(page workload.ObjectID, prerender bool) *speculation {
	s := &speculation{from: b.shownPage, prerender: prerender, loads: []objectLoad{{object: page}}}
	b.speculations = append(b.speculations, s)
	return s
}

func (b *Browser) speculationOn(page workload.ObjectID) *speculation {
	for _, s := range b.speculations {
		if s.page().object == page {
			return s
		}
	}
	return nil
}

// startSpeculations sends the waiting loads, for as long as connections are free.
// One whose object is already being fetched waits to see what the cache gets.
func (b *Browser) startSpeculations(now time.Duration) {
	if len(b.speculations) == 0 || b.habits.Prefetch == scenario.PrefetchIdle && b.waiting > 0 || b.opening.awaitsPaint() {
		return
	}
	pages := b.countRunning(forPage)
	for _, s := range b.speculations {
		limit := b.habits.PagesAtOnce
		if s.prerender {
			limit = b.habits.PrerendersAtOnce
		}
		for i := 0; i < len(s.loads); i++ { // a prerender's loads grow
			switch l := &s.loads[i]; {
			case l.state != loadWaiting || b.inFlight[l.object] != nil:
			case b.freshOrInFlight(now, l.object):
				b.loadFromCache(now, s, l)
			case i == 0 && pages >= limit && !s.onIntent:
			case !b.startLoad(now, s, l):
				return
			case i == 0:
				pages++
			}
		}
	}
}

// awaitsPaint reports whether p, which may be nil, is fetching something that blocks rendering.
func (p *page) awaitsPaint() bool {
	return p != nil && p.blocking > 0 && slices.ContainsFunc(p.parts, func(x part) bool { return x.Blocking && x.asked && !x.ended })
}

// startLoad reports false if no connection is free.
func (b *Browser) startLoad(now time.Duration, s *speculation, l *objectLoad) bool {
	f := b.newPrefetch(now, l.object, s.from)
	f.speculation, f.Prerender, f.purpose = s, s.prerender, forPage
	if l == s.page() {
		s.start = now
	} else {
		f.Referer, f.Use, f.purpose = s.page().object, l.use, forPart
	}
	if !b.sendPrefetch(now, f) {
		return false
	}
	l.state = loadRunning
	return true
}

func (b *Browser) loadFromCache(now time.Duration, s *speculation, l *objectLoad) {
	if l.state, s.end = loadCached, now; l != s.page() {
		return
	}
	if s.start = now; s.prerender {
		b.addParts(s)
	} else if !s.onIntent {
		b.ignore(now, event.Held, s.from, l.object)
	}
}

// endLoad gives a speculation what its fetch has brought. It reports whether a
// click that has adopted the speculation may use that, whatever its headers say.
func (b *Browser) endLoad(now time.Duration, f *Fetch, r *Response, entry cacheEntry, failed bool) (usable bool) {
	s := f.speculation
	l := s.loadOf(f.Object)
	isPage := l == s.page()
	if s.end = now; failed || isPage && !b.servesClick(s, entry.status, r) {
		l.state = loadLost
		return false
	}
	if l.state, l.entry = loadKept, entry; isPage {
		s.storable = r.Storable
	}
	if len(f.joined) > 0 {
		l.state = loadCached
		return s.adopted && (s.prerender || s.onIntent || !b.gaveUp(now, f))
	}
	if isPage && s.prerender && !s.dropped && entry.status == http.StatusOK {
		b.addParts(s)
	}
	return false
}

// servesClick reports whether a response can stand for the page of s. A browser follows
// a redirect as it prefetches, but a log tells where one leads only at the click. So the
// redirect of a link that the user points at is kept, and the rest is fetched then.
func (b *Browser) servesClick(s *speculation, status int, r *Response) bool {
	return status == http.StatusOK && b.isPage(s.page().object, r) || status/100 == 3 && s.onIntent
}

// gaveUp reports whether the click that joined f had stopped waiting for its head.
// It then takes the response only as it would from the cache.
func (b *Browser) gaveUp(now time.Duration, f *Fetch) bool {
	if f.hasHead {
		now = f.headAt
	}
	return now-f.joined[0].start > b.habits.HeadPatience
}
