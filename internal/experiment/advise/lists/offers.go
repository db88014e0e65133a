package lists

import (
	"cmp"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// headBytes is about the size of a response's head.
	headBytes = 250
	// luck is taken off every count, since the offers that rank best in a log are partly those that were lucky in it.
	luck = 0.5
	// siteViews is how many views' worth of weight the whole site's habits have in a page's own.
	siteViews = 4
	// leastChance is that below which a hint is not worth the server's work, however few its bytes.
	leastChance = 0.02
)

// Prices are what time and waste cost on a site.
type Prices struct {
	Rate      unit.Rate // of a visitor's link; 0 has no limit
	RoundTrip time.Duration
	PageDelay time.Duration // the server's time for a page, beside any that the log gives
	Request   unit.Bytes    // what one more request to the server counts as
	Prerender bool          // pages are loaded with their objects
}

func (p Prices) seconds(bytes float64) float64 { return p.Rate.Time(unit.Bytes(bytes)).Seconds() }

// offer is a hint that a source could give, with its effects over the whole log.
type offer struct {
	from   *source
	to     workload.ObjectID
	saved  float64 // seconds
	wasted float64 // bytes
}

// Prefetches gives the lists that waste about this share of the log's bytes.
func (l *Log) Prefetches(share float64, p Prices) Table {
	var offers []offer
	for _, s := range l.sources {
		offers = l.objectOffers(l.pageOffers(offers, s, p), s, p)
	}
	slices.SortFunc(offers, func(a, b offer) int {
		return cmp.Or(cmp.Compare(b.saved/b.wasted, a.saved/a.wasted), cmp.Compare(a.from.name, b.from.name), cmp.Compare(a.to, b.to))
	})
	t, left := Table{}, share*float64(l.bytes)
	for _, o := range offers {
		if o.wasted <= left && l.screen.mayHint(o.to) && t.add(o.from.name, l.w.Objects[o.to].Path) {
			left -= o.wasted
		}
	}
	return t.settle(l.sources)
}

func (l *Log) pageOffers(offers []offer, s *source, p Prices) []offer {
	for id, anywhere := range l.all.next {
		views := siteViews * float64(anywhere.views) / float64(l.all.views)
		if own := s.next[id]; own != nil {
			// One person's habit counts once.
			views += float64(min(own.views, own.count*own.count)) - luck
		}
		o, chance := &l.w.Objects[id], views/float64(s.views+siteViews)
		if chance < leastChance || s.views == 0 || o.Path == s.name {
			continue
		}
		bytes, wait := float64(l.size(id)), p.RoundTrip+p.PageDelay+o.ServerDelay
		if p.Prerender {
			bytes += float64(anywhere.objectBytes) / float64(anywhere.views)
		}
		offers = append(offers, offer{
			from: s, to: id, saved: float64(s.views) * chance * (wait.Seconds() + p.seconds(bytes)),
			wasted: float64(s.views) * ((1-chance)*(bytes+headBytes+float64(p.Request)) + hintBytes(o)),
		})
	}
	return offers
}

func (l *Log) objectOffers(offers []offer, s *source, p Prices) []offer {
	for id, u := range s.objects {
		o, used := &l.w.Objects[id], float64(u.used)-luck
		if used < leastChance*float64(u.lacked+1) || !l.staysFresh(id) {
			continue
		}
		bytes := float64(l.size(id))
		offers = append(offers, offer{
			from: s, to: id, saved: used * (p.seconds(bytes) + p.RoundTrip.Seconds()*u.trips/float64(u.used)),
			wasted: (float64(u.lacked)-used)*(bytes+headBytes+float64(p.Request)) + float64(s.views)*hintBytes(o),
		})
	}
	return offers
}

// staysFresh reports whether a browser may use a hinted object without asking again.
func (l *Log) staysFresh(id workload.ObjectID) bool {
	return l.screen.site.Answer(id, l.w.Span).MaxAge > 0
}

// hintBytes is about what it takes to name o in a head.
func hintBytes(o *workload.Object) float64 { return float64(len(o.Path) + len("<>; rel=prefetch, ")) }
