// Package sim is the virtual clock: a deterministic, discrete-event driver of
// the browser, cache, predictor and link code. It moves segments and keeps the
// time, and leaves every decision to those packages.
package sim

import (
	"context"
	"errors"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/freelist"
	"github.com/prefetchlab/prefetchlab/internal/support/memo"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// run is the world of one simulation.
type run struct {
	network
	scenario *scenario.Scenario
	workload *workload.Workload
	site     *content.Site
	names    *browser.Catalog
	hops     *browser.Topology
	sink     event.Sink
	watchdog predictorhost.Watchdog

	assembler int // the place of the node that assembles pages, or -1

	learnt []predictorhost.Learnt // by the nodes, in an earlier run; or nil
	leaves *Past                  // if set, is given what they learn in this one

	nodes   []*node          // the proxies, then the surrogate
	origins []*link.Endpoint // by host
	active  map[*client]struct{}
	started int // clients
	ended   int // user requests
	fault   error

	freeClients      freelist.List[client]
	freeFetches      freelist.List[browser.Fetch]
	freeFlights      freelist.List[flight]
	freeTransactions freelist.List[transaction]

	judged     map[content.CachingKind]*judged
	lastJudged *judged
	heads      h2Heads
	rulesFiles map[workload.ObjectID]*content.Reply // nil for one that is malformed
	found      memo.Table[workload.ObjectID]
	scratch    event.Event
	hinted     []workload.ObjectID
}

// Run replays w under sc and gives sink every event. If progress is not nil, it
// is told now and then how many user requests have ended.
func Run(ctx context.Context, sc *scenario.Scenario, w *workload.Workload, site *content.Site, sink event.Sink, progress func(done int)) error {
	if sc.Crowd != nil {
		return runCrowd(ctx, sc, w, sink, progress)
	}
	return newRun(sc, w, site, sink).play(ctx, progress)
}

func newRun(sc *scenario.Scenario, w *workload.Workload, site *content.Site, sink event.Sink) *run {
	return &run{
		network: network{tcp: sc.TCP}, scenario: sc, workload: w, site: site, sink: sink,
		names: browser.NewCatalog(w), hops: browser.NewTopology(sc, w.Hosts), active: map[*client]struct{}{}, assembler: sc.Assembler(),
		judged: map[content.CachingKind]*judged{}, rulesFiles: map[workload.ObjectID]*content.Reply{},
	}
}

func (r *run) play(ctx context.Context, progress func(done int)) error {
	err := r.watchdog.Run(func() (err error) {
		defer func() { err = errors.Join(err, r.closePredictors(err)) }()
		if err := r.build(); err != nil {
			return err
		}
		return r.drain(ctx, func() error {
			if progress != nil {
				progress(r.ended)
			}
			return r.firstFault()
		})
	})
	if err != nil && ctx.Err() == nil {
		r.sink.Record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Error: err.Error()})
	}
	return err
}

func (r *run) build() error {
	for i := range r.hops.Hosts {
		r.origins = append(r.origins, link.NewEndpoint(&r.hops.Hosts[i]))
	}
	for place := range len(r.scenario.Proxies) + 1 {
		n, err := r.newNode(place)
		if err != nil {
			return err
		}
		r.nodes = append(r.nodes, n)
	}
	if len(r.workload.Clients) > 0 {
		r.at(r.workload.Clients[0].Requests[0].At, r, 0)
	}
	return nil
}

// act starts the next client. Starting each only when it is due keeps the
// clients of a long log from being in memory together.
func (r *run) act(int64) {
	r.startClient(&r.workload.Clients[r.started])
	if r.started++; r.started < len(r.workload.Clients) {
		r.at(r.workload.Clients[r.started].Requests[0].At, r, 0)
	}
}

func (r *run) fail(err error) {
	if r.fault == nil {
		r.fault = err
	}
}

func (r *run) firstFault() error {
	for _, n := range r.nodes {
		r.fail(n.predictor.Err())
	}
	return r.fault
}

// closePredictors reports what went wrong in closing, unless the run has
// already failed.
func (r *run) closePredictors(failed error) error {
	for c := range r.active {
		_ = c.predictor.Close() // only a run that was stopped leaves clients
	}
	if r.leaves != nil && failed == nil {
		r.handOver()
	}
	for _, n := range r.nodes {
		r.fail(n.predictor.Close())
	}
	if failed != nil {
		return nil
	}
	return r.fault
}

// connect opens a connection from a dialing end to the node at place.
func (r *run) connect(from *link.Endpoint, place int, d browser.Dial, protocol scenario.Protocol) browser.ConnID {
	n := r.nodes[place]
	to := n.link
	if to == nil {
		to = r.origins[d.Host]
	}
	return r.open(from, to, n, d, protocol)
}

func (r *run) url(id workload.ObjectID) string {
	if id == workload.NoObject {
		return ""
	}
	return r.names.Object(id).URL
}

// find names the objects that the hints sent with from's response mean. The
// result lasts until the next call.
func (r *run) find(hints []string, from workload.ObjectID) []workload.ObjectID {
	r.hinted = r.hinted[:0]
	for _, url := range hints {
		id, known := r.found.Get(url)
		if !known {
			if id = r.names.Find(url, r.names.Object(from).Host); r.url(id) == url { // a whole name means the same from any host
				r.found.Put(url, id)
			}
		}
		if id != workload.NoObject {
			r.hinted = append(r.hinted, id)
		}
	}
	return r.hinted
}
