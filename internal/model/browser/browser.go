package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/freelist"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Config is what a browser is made of.
type Config struct {
	Scenario  *scenario.Scenario
	Names     *Names // one for the whole run
	Client    *workload.Client
	Dialer    *Dialer // Hops.ClientDialer(Client.Name)
	Driver    Driver
	Predictor Predictor // the client's own; nil if it has none

	// FreeFetches, if set, is shared by the browsers of a driver that keeps no pointer
	// into a Fetch once that has ended.
	FreeFetches *freelist.List[Fetch]
}

// Browser is one client.
type Browser struct {
	settings  *scenario.Browser
	class     string
	client    *workload.Client
	names     *Names
	driver    Driver
	predictor Predictor
	guard     *hint.Guard // of predictor
	pool      *Pool
	free      *freelist.List[Fetch]

	user
	prefetcher
	copies   *cache.Store[workload.ObjectID, held]
	underWay map[workload.ObjectID]*Fetch // fetches of whole objects, which can be joined
	fetches  int                          // of every kind, sent or waiting

	scratch event.Event
	urls    []string
}

// New makes a browser. Its first Wake is due at its client's first request.
func New(c Config) *Browser {
	b := new(Browser)
	b.Reset(c)
	return b
}

// Reset makes b a new browser, in the memory of one that has finished.
func (b *Browser) Reset(c Config) {
	old := *b
	*b = Browser{
		client: c.Client, names: c.Names, driver: c.Driver, predictor: c.Predictor, free: c.FreeFetches,
		user:       user{byPage: c.Scenario.Workload.Pacing == scenario.PagePacing, idleSince: -1},
		prefetcher: prefetcher{hints: old.hints[:0], running: old.running[:0]},
		underWay:   old.underWay, urls: old.urls,
	}
	if b.underWay == nil {
		b.underWay = map[workload.ObjectID]*Fetch{}
	}
	b.class, b.settings = c.Scenario.Clients.Of(c.Scenario.Seed, c.Client.Name)
	b.pool = NewPool(c.Dialer, c.Driver, b.settings.MaxConnections)
	b.copies = b.newCopies()
	b.copies.Inherit(old.copies)
	if b.predictor != nil {
		b.guard = hint.NewGuard(hint.Rules{MaxHints: b.settings.MaxHints, CrossSite: true})
	}
}

// Wake lets the user ask for what is due.
func (b *Browser) Wake(now time.Duration) {
	b.askDue(now)
	b.settle(now)
}

// Done ends f with its response.
func (b *Browser) Done(now time.Duration, f *Fetch, r *Response) {
	b.pool.Release(now, f, !r.Cut)
	b.receive(now, f, r, "")
	b.free.Put(f)
	b.settle(now)
}

// Fail ends f with no whole response, after so many bytes. Its connection is
// closed once it carries nothing else, unless the protocol is h2.
func (b *Browser) Fail(now time.Duration, f *Fetch, sent unit.Bytes, cause error) {
	b.pool.Release(now, f, false)
	b.receive(now, f, &Response{Bytes: sent}, cause.Error())
	b.settle(now)
}

// Finished reports that the browser has done all it ever will, and has closed
// its connections.
func (b *Browser) Finished() bool { return b.next == len(b.client.Requests) && b.fetches == 0 }

// settle acts on all that happened at this instant. Acting once, at its end,
// lets a page's objects join their prefetches before any is stopped, and keeps
// prefetches from starting between a page and its objects.
func (b *Browser) settle(now time.Duration) {
	if b.interrupted {
		b.stopPrefetches(now)
	}
	b.pool.Dispatch(now)
	b.startPrefetches(now)
	if b.Finished() {
		b.pool.CloseIdle()
	}
}

// newEvent gives the browser's one Event, cleared, to fill in and record.
func (b *Browser) newEvent(kind event.Kind, id workload.ObjectID, start, end time.Duration, warmup bool) *event.Event {
	object := b.names.Object(id)
	b.scratch = event.Event{
		Kind: kind, Start: start, End: end, Client: b.client.Name, Class: b.class,
		URL: object.URL, ContentType: object.ContentType, Warmup: warmup,
	}
	return &b.scratch
}

func (b *Browser) url(id workload.ObjectID) string {
	if id == workload.NoObject {
		return ""
	}
	return b.names.Object(id).URL
}
