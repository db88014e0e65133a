package sim

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/preload"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// node is a proxy, or the surrogate: a proxy whose upstream is the origin
// beside it. It carries out what package intermediary decides.
type node struct {
	run      *run
	place    int
	settings *scenario.Proxy
	link     *link.Endpoint // nil at the surrogate, which listens on each host's link
	upstream upstream

	cache        *intermediary.Cache[workload.ObjectID, response, *flight] // nil if it has none
	prefetcher   *intermediary.Prefetcher[workload.ObjectID]               // nil if it does not prefetch
	hinter       intermediary.Hinter
	preloads     *preload.Learner // nil unless it sends Early Hints
	predictor    *predictorhost.Host
	withheld     intermediary.Withheld
	withhold     func(string, hint.Reason) // withheld.Add, made once
	access       predictor.Access          // memory for describe
	nextPrefetch exchange                  // memory for startPrefetches
}

type (
	storedCopy  = intermediary.Copy[workload.ObjectID, response]
	transaction = intermediary.Transaction[workload.ObjectID, response, *flight]
)

// visit is what a node notes of an exchange that it serves.
type visit struct {
	node     *node
	since    time.Duration
	outcome  event.Outcome
	hintedBy workload.ObjectID
	lookup   *transaction // nil if the node has no cache
	flight   *flight      // that it waits for
	assembly *assembly    // that it waits for or, if it has no connection, serves
	plain    unit.Bytes   // the head's size in HTTP/1, which the node counts even if h2 packs it

	hintsAllowed int // of its own predictor's

	isRules     bool // it asks the surrogate for a file of its rules
	uncacheable bool // as the predictor was told
	learnt      bool // the predictor has been told of the end
}

func (r *run) newNode(place int) (*node, error) {
	sc := r.scenario
	n := &node{run: r, place: place}
	n.nextPrefetch.node = n
	var options predictorhost.Options
	if place == len(sc.Proxies) {
		s := &sc.Surrogate
		n.settings = &scenario.Proxy{Cache: s.Cache, Collapse: true, Predictor: s.Predictor, Hints: intermediary.AddHints, MaxHints: s.MaxHints}
		n.upstream = origin{r}
		if s.EarlyHints {
			n.preloads = preload.New(hint.Rules{MaxHints: s.MaxHints, Deny: s.Denied()})
			n.preloads.Fix(s.Preloads)
		}
		options = r.hookOptions(predictor.AtSurrogate, sc.SurrogateKey(), s.MaxHints)
	} else {
		n.settings, n.link = &sc.Proxies[place], link.NewEndpoint(&r.hops.Proxies[place])
		next := &nextHop{network: &r.network, node: n, link: link.NewEndpoint(&r.hops.Proxies[place]), flights: map[*browser.Fetch]*flight{}}
		next.pool = browser.NewPool(r.hops.ProxyDialer(place), next, 0)
		n.upstream = next
		options = r.hookOptions(predictor.AtProxy, sc.ProxyKey(place), n.settings.MaxHints)
	}
	if c := n.settings.Cache; c.Size > 0 {
		config := intermediary.Config[workload.ObjectID, response]{Cache: c, Collapse: n.settings.Collapse}
		if cache.Offline(c.Policy) {
			config.NextUse = r.nextUse()
		}
		n.cache = intermediary.NewCache[workload.ObjectID, response, *flight](config)
		if n.settings.Prefetch {
			n.prefetcher = intermediary.NewPrefetcher[workload.ObjectID](n.settings.PrefetchBudget)
		}
	}
	n.hinter.HintSettings = intermediary.HintSettings{Rule: n.settings.Hints, MaxHints: n.settings.MaxHints, OnlyCached: n.settings.HintOnlyCached}
	if n.hinter.ReaderOf = browser.ReadersIn(sc, r.workload); n.link == nil {
		n.hinter.Spelling = intermediary.SpellingOf(&sc.Surrogate, browser.FollowsRules(sc))
		n.hinter.Proxied = sc.HasCachingProxy()
	}
	rules := hint.Rules{MaxHints: n.settings.MaxHints, CrossSite: n.link != nil}
	if n.link == nil {
		rules.Deny = sc.Surrogate.Denied()
	}
	n.hinter.Guard = hint.NewGuard(rules)
	n.withhold = n.withheld.Add
	return n, n.startPredictor(options)
}

func (n *node) newVisit() visit {
	return visit{node: n, since: n.run.now, outcome: event.Fetched, hintedBy: workload.NoObject}
}

func (n *node) serve(x *exchange) {
	r := n.run
	x.visit = n.newVisit()
	n.hinter.Arrived(&x.Marks, r.workload.Start, r.now)
	n.sendEarlyHints(x)
	if n.settings.Delay.Mean == 0 {
		n.lookUp(x)
		return
	}
	r.at(r.now+r.scenario.ProxyDelay(n.place, x.Client, r.url(x.object)), x, serverHasWaited)
}

func (n *node) lookUp(x *exchange) {
	switch {
	case n.link == nil && n.answerRules(x):
	case n.place == n.run.assembler && x.conn != nil && n.assemble(x):
	case n.cache == nil:
		n.perform(x, intermediary.Forward)
	default:
		x.lookup = n.run.freeTransactions.Take()
		*x.lookup = transaction{Request: intermediary.Request[workload.ObjectID]{
			Object: x.object, Fields: x, Wishes: cache.Wishes{NoStore: x.batch != nil},
			Head: x.mode == workload.Head, Range: x.mode == workload.Range && x.length > 0, Conditional: x.validator != "",
		}}
		n.perform(x, n.cache.LookUp(n.run.now, x.lookup))
	}
}

// perform carries out what the cache has decided for x.
func (n *node) perform(x *exchange, action intermediary.Action) {
	t := x.lookup
	switch action {
	case intermediary.Forward, intermediary.Start:
		f := n.newFlight(&x.requestHead, t)
		f.add(x)
		n.upstream.start(f)
	case intermediary.Join:
		t.Fetch.Driver.join(x)
	case intermediary.ServeAndRefresh:
		n.upstream.start(n.newFlight(&x.requestHead, n.cache.Refresh(t)))
		fallthrough
	case intermediary.Serve:
		x.response = t.Copy.Message.reused(t.CacheStatus, n.run.now).answer(&x.requestHead)
		if x.noteOutcome(); t.Fetch == nil { // so nothing else holds it
			n.run.freeTransactions.Put(t)
			x.lookup = nil
		}
		n.begin(x)
		x.supply(x.body)
	}
}

func (v *visit) noteOutcome() {
	if v.outcome = v.lookup.Outcome; v.outcome == event.PrefetchHit || v.outcome == event.LateHit {
		v.hintedBy = v.lookup.HintedBy
	}
}

// begin sends the head of x.response, which still has upstream's hints.
func (n *node) begin(x *exchange) {
	if x.conn == nil {
		x.begun = true
		return
	}
	if n.link != nil {
		x.relays++
	} else if x.trail != nil { // the surrogate's own, which it does not send
		x.trail.statuses = nil
	}
	n.learnPreloads(x)
	n.hint(x)
	x.plain = n.headerBytes(x)
	if x.header = x.plain; x.conn.protocol == scenario.H2 && n.run.scenario.HTTP.HeaderBytes == nil {
		x.header = n.run.h2ResponseBytes(x)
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
	if n.learn(x); !x.begun {
		x.response = response{}
	}
	e := &r.scratch
	*e = event.Event{
		Kind: event.Proxy, Node: n.place, Outcome: x.outcome, Start: x.since, End: r.now,
		Client: x.Client, URL: r.target(&x.requestHead), Status: x.status, Size: x.body, Bytes: x.interim.plain + x.plain + x.body,
		Speculative: x.Prefetch, Warmup: x.Warmup, HintedBy: r.url(x.hintedBy), HintsAllowed: x.hintsAllowed,
	}
	if n.link == nil {
		e.Kind, e.Node = event.Server, 0
	}
	if x.gone {
		e.Outcome, e.Bytes = event.Aborted, x.sent
	}
	r.sink.Record(e)
}
