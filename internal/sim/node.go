package sim

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// node is a proxy, or the surrogate: a proxy whose upstream is the origin
// beside it. It moves requests through the steps that package relay lists.
type node struct {
	run      *run
	place    int
	settings *scenario.Proxy
	link     *end // nil at the surrogate, which listens on each host's link
	upstream upstream

	copies     *cache.Store[workload.ObjectID, *stored]    // nil if it has no cache
	flights    map[workload.ObjectID]*flight               // those that will be stored
	prefetcher *intermediary.Prefetcher[workload.ObjectID] // nil if it does not prefetch

	predictor *predictorhost.Host
	guard     *hint.Guard
	access    predictor.Access
	own       []string
}

// stored is a whole object in a node's cache.
type stored struct {
	response
	freshness cache.Freshness
	mark      intermediary.Mark[workload.ObjectID]
}

// visit is what a node notes of an exchange that it serves.
type visit struct {
	node     *node
	since    time.Duration
	outcome  event.Outcome
	hintedBy workload.ObjectID
	flight   *flight    // that it waits for
	assembly *assembly  // that it waits for or, if it has no connection, serves
	spelt    unit.Bytes // the head as the node counts it, which cannot see h2 pack it
	learnt   bool       // the predictor has been told
	stale    bool       // the node held a copy that was not fresh
}

func (r *run) newNode(place int) (*node, error) {
	sc := r.scenario
	n := &node{run: r, place: place}
	var options predictorhost.Options
	if place == len(sc.Proxies) {
		s := &sc.Surrogate
		n.settings = &scenario.Proxy{Cache: s.Cache, Collapse: true, Predictor: s.Predictor, Hints: scenario.OwnHints, MaxHints: s.MaxHints}
		n.upstream = origin{r}
		options = r.hookOptions(predictor.AtSurrogate, sc.SurrogateKey(), s.MaxHints)
	} else {
		n.settings, n.link = &sc.Proxies[place], newEnd(&r.hops.Proxies[place])
		next := &nextHop{network: &r.network, node: n, link: newEnd(&r.hops.Proxies[place]), flights: map[*browser.Fetch]*flight{}}
		next.pool = browser.NewPool(r.hops.ProxyDialer(place), next, 0)
		n.upstream = next
		options = r.hookOptions(predictor.AtProxy, sc.ProxyKey(place), n.settings.MaxHints)
	}
	if c := n.settings.Cache; c.Size > 0 {
		store := cache.Options[workload.ObjectID]{Capacity: c.Size, Policy: c.Policy}
		if cache.Offline(c.Policy) {
			store.NextUse = r.nextUse()
		}
		n.copies, n.flights = cache.NewStore[workload.ObjectID, *stored](store), map[workload.ObjectID]*flight{}
		if n.settings.Prefetch {
			n.prefetcher = intermediary.NewPrefetcher[workload.ObjectID](n.settings.PrefetchBudget)
		}
	}
	n.guard = hint.NewGuard(hint.Rules{MaxHints: n.settings.MaxHints, CrossSite: n.link != nil})
	var err error
	n.predictor, err = predictorhost.New(n.settings.Predictor, options)
	return n, err
}

func (n *node) serve(x *exchange) {
	r := n.run
	x.visit = visit{node: n, since: r.now, outcome: event.Fetched, hintedBy: workload.NoObject}
	n.learnReports(x)
	if n.settings.Delay.Mean == 0 {
		n.lookUp(x, true)
		return
	}
	r.at(r.now+r.scenario.ProxyDelay(n.place, x.Client, r.url(x.object)), x, serverHasWaited)
}

func (n *node) lookUp(x *exchange, mayJoin bool) {
	if n.place == n.run.assembler && x.conn != nil && n.assemble(x) {
		return
	}
	if n.copies == nil || x.batch != nil {
		n.forward(x)
		return
	}
	held, _ := n.copies.Get(x.object)
	x.stale = held != nil
	switch under := n.flights[x.object]; {
	case held != nil && held.freshness.Fresh(n.run.now):
		x.credit(held.mark.Hit())
		n.begin(x, held.reused("; hit", n.run.now).answer(&x.requestHead))
		x.supply(x.body)
	case x.mode == workload.Head || x.mode == workload.Range:
		n.forward(x)
	case under != nil && mayJoin && n.settings.Collapse:
		under.join(x)
	default:
		f := n.newFill(x.requestHead, held)
		f.add(x)
		n.upstream.start(f)
	}
}

func (n *node) forward(x *exchange) {
	f := n.run.freeFlights.Take()
	*f = flight{node: n, requestHead: x.requestHead}
	f.asked = n.run.now
	f.add(x)
	n.upstream.start(f)
}

// newFill makes the flight that fetches q's whole object into the cache.
func (n *node) newFill(q requestHead, stale *stored) *flight {
	q.mode, q.validator, q.asked = workload.Get, "", n.run.now
	if stale != nil {
		q.validator = stale.reply.ETag
	}
	f := n.run.freeFlights.Take()
	*f = flight{node: n, requestHead: q, fills: true, stale: stale}
	if n.flights[q.object] == nil {
		n.flights[q.object] = f
	}
	return f
}

func (v *visit) credit(outcome event.Outcome, hintedBy workload.ObjectID) {
	if v.outcome = outcome; outcome == event.PrefetchHit || outcome == event.LateHit {
		v.hintedBy = hintedBy
	}
}

// begin sends the head of a response, which still has upstream's hints.
func (n *node) begin(x *exchange, upstream response) {
	if x.response = upstream; x.conn == nil {
		x.begun = true
		return
	}
	if n.link != nil {
		x.trail = x.trail.clone()
		x.trail.vias++
	} else if x.trail != nil { // the surrogate's own, which it does not send
		x.trail.statuses = nil
	}
	n.hint(x)
	x.spelt = n.headerBytes(x)
	if x.header = x.spelt; x.conn.protocol == scenario.H2 && n.run.scenario.HTTP.HeaderBytes == nil {
		x.header = x.conn.responses.Response(x.status, n.header(x), x.body)
	}
	x.begin()
}

func (n *node) end(x *exchange) {
	r := n.run
	if x.flight != nil {
		x.flight.drop(x)
	} else if x.assembly != nil {
		x.assembly.abandon()
	}
	n.learn(x)
	e := &r.scratch
	*e = event.Event{
		Kind: event.Proxy, Node: n.place, Outcome: x.outcome, Start: x.since, End: r.now,
		Client: x.Client, URL: r.target(&x.requestHead), Status: x.status, Size: x.body, Bytes: x.spelt + x.body,
		Speculative: x.Prefetch, Warmup: x.Warmup, HintedBy: r.url(x.hintedBy),
	}
	if n.link == nil {
		e.Kind, e.Node = event.Server, 0
	}
	if x.gone {
		e.Outcome, e.Bytes = event.Aborted, x.sent
	}
	r.sink.Record(e)
}
