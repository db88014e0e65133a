// Package browser emulates a browser and its user. It decides when the user
// makes each logged request, what the cache answers, which connection carries a
// fetch, and when prefetches start and stop. docs/clients.md gives the rules,
// and the scripts in testdata show them at work.
//
// The browser does no I/O and reads no clock. A driver tells it of events, one
// call at a time: Wake (the user is due to act), Opened (a handshake has ended), Head and
// Progress (some of a page has arrived), Done (a whole response has) and Fail. The browser responds by calling
// the Driver: open a connection, send or cancel a fetch, record an event, wake me
// later. Times are offsets from the start of the workload, in trace time, and must
// not go backwards.
//
// A request is something that the user wants, and a fetch is an HTTP request on
// the network. A cache hit is a request with no fetch, a prefetch is a fetch with
// no request, and several requests can wait for one fetch.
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

// Config is what New needs to make a browser.
type Config struct {
	Scenario  *scenario.Scenario
	Catalog   *Catalog // one for the whole run
	Client    *workload.Client
	Dialer    *Dialer // from Topology.ClientDialer
	Driver    Driver
	Predictor Predictor // the client's own; nil if it has none

	// FreeFetches, if set, is a free list through which browsers reuse the memory of
	// fetches. The driver must then keep no pointer into a Fetch that has ended.
	FreeFetches *freelist.List[Fetch]
}

// Browser is one client of the workload.
type Browser struct {
	settings  *scenario.Browser
	habits    Habits
	class     string
	client    *workload.Client
	catalog   *Catalog
	driver    Driver
	predictor Predictor
	guard     *hint.Guard // filters the predictor's hints
	pool      *Pool
	free      *freelist.List[Fetch]

	user
	prefetcher
	speculator
	pointer
	cache    *cache.Store[workload.ObjectID, cacheEntry]
	inFlight map[workload.ObjectID]*Fetch // the fetches that a request may join: those of whole objects
	fetches  int                          // how many have not ended, whether sent or waiting for a connection

	// These buffers are reused, so that recording an event allocates nothing.
	scratch event.Event
	urls    []string
}

// New makes a browser. Its first Wake is due at its client's first request.
func New(c Config) *Browser {
	b := new(Browser)
	b.Reset(c)
	return b
}

// Reset turns a finished browser into a new one, reusing its memory.
func (b *Browser) Reset(c Config) {
	old := *b
	*b = Browser{
		client: c.Client, catalog: c.Catalog, driver: c.Driver, predictor: c.Predictor, free: c.FreeFetches,
		user:       user{pagePacing: c.Scenario.Workload.Pacing == scenario.PagePacing, idleSince: -1},
		prefetcher: prefetcher{hints: old.hints[:0], running: old.running[:0]},
		inFlight:   old.inFlight, urls: old.urls,
	}
	if b.inFlight == nil {
		b.inFlight = map[workload.ObjectID]*Fetch{}
	}
	b.class, b.settings = c.Scenario.Clients.For(c.Scenario.Seed, c.Client.Name, c.Client.Agent)
	b.habits = HabitsOf(b.settings)
	b.shownPage, b.pointer = workload.NoObject, newPointer(c.Scenario, &b.habits)
	b.pool = NewPool(c.Dialer, c.Driver, b.settings.MaxConnections)
	if b.habits.BindsLate && b.settings.Protocol == scenario.HTTP11 {
		b.pool.awaitOpen = c.Driver.AwaitOpen
	}
	b.cache = b.newCache()
	b.cache.Inherit(old.cache)
	if b.predictor != nil {
		b.guard = hint.NewGuard(hint.Rules{MaxHints: b.settings.MaxHints, CrossSite: true})
	}
}

// Wake makes the user's moves and requests that are due.
func (b *Browser) Wake(now time.Duration) {
	if b.movePointer(now); now < b.due {
		b.wakeAt(now, b.due)
	} else {
		b.startDueRequests(now)
	}
	b.settle(now)
}

// Done ends f with its response.
func (b *Browser) Done(now time.Duration, f *Fetch, r *Response) {
	b.pool.Release(now, f, !r.Cut)
	b.receive(now, f, r, "")
	b.free.Put(f)
	b.settle(now)
}

// Fail ends f without a whole response; sent is how much of one arrived. Its
// connection is closed if it carries nothing else, unless the protocol is h2.
func (b *Browser) Fail(now time.Duration, f *Fetch, sent unit.Bytes, cause error) {
	b.pool.Release(now, f, false)
	b.receive(now, f, &Response{Bytes: sent}, cause.Error())
	b.settle(now)
}

// Finished reports whether every request has been made and every fetch has
// ended. The browser has then closed its connections.
func (b *Browser) Finished() bool { return b.next == len(b.client.Requests) && b.fetches == 0 }

// settle ends the handling of an event: it stops prefetches, sends the user's
// waiting fetches, and starts prefetches. One event can make many requests, as
// when a page's HTML arrives. Settling only after all of them lets each join its
// prefetch before any is stopped, and keeps new prefetches from starting between
// a page and its objects.
func (b *Browser) settle(now time.Duration) {
	if b.networkNeeded {
		b.stopPrefetches(now)
	}
	b.pool.Dispatch(now)
	b.startSpeculations(now)
	b.startPrefetches(now)
	if b.Finished() {
		b.pool.CloseAll()
	}
}

// newEvent returns an event to fill in and record. The next call overwrites it.
func (b *Browser) newEvent(kind event.Kind, id workload.ObjectID, start, end time.Duration, warmup bool) *event.Event {
	object := b.catalog.Object(id)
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
	return b.catalog.Object(id).URL
}
