package clientemu

// Three parts work together. The browser model decides what to fetch, the link
// scheduler decides when bytes arrive, and this package moves the real bytes:
//
//	browser --Send--> conn --uplink, half a round trip--> socket --> server
//	browser <--Done-- conn <--window, links, half a round trip-- socket
//
// The browsers and the scheduler run in one shaping.Loop, under its lock. Each
// socket has goroutines of its own, which enter the loop to report what they read.

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// progressPeriod is in wall time.
const progressPeriod = 200 * time.Millisecond

// Config describes the clients of one run of an experiment. Its first four
// fields are made by prefetchlab itself; other programs use [Replay].
type Config struct {
	Scenario *scenario.Scenario
	Workload *workload.Workload
	Site     *content.Site
	Clock    tracetime.Clock // the same in every role and shard

	// Upstream is the host:port of the scenario's first proxy, or else of its surrogate.
	Upstream string
	// Proxy, if set, is the host:port of someone else's forward proxy, such as
	// Squid. It is asked for URLs on Upstream, never for a logged host.
	Proxy string
	// External says that Upstream is not a role of this run, but the user's own
	// server. It is sent nothing that only a role would understand.
	External bool
	// Certificate is the one that Upstream serves, if it is a role and the scenario has TLS.
	Certificate *tls.Certificate
	// Of Shards processes this is number Shard, from 1. Zero Shards is one.
	Shard, Shards int

	Events   event.Sink            // is given one event at a time; may be nil
	Progress func(done int)        // told now and then how many user requests have ended; may be nil
	Registry prometheus.Registerer // may be nil
	// Dial, if set, opens connections in place of the operating system.
	Dial func(ctx context.Context, network, addr string) (net.Conn, error)
}

// Requests is the number of user requests in the shard.
func (c *Config) Requests() (n int) {
	if c == nil || c.Workload == nil {
		return 0
	}
	for i := c.firstClient(); i < len(c.Workload.Clients); i += max(c.Shards, 1) {
		n += len(c.Workload.Clients[i].Requests)
	}
	return n
}

// firstClient begins the shard, which has every Shards-th client from there.
func (c *Config) firstClient() int { return max(c.Shard, 1) - 1 }

// Check reports a mistake that Run would refuse.
func (c *Config) Check() error {
	if c == nil || c.Scenario == nil || c.Workload == nil || c.Site == nil {
		return errors.New("the Config lacks its Scenario, Workload or Site: to replay a log, use Replay")
	}
	if c.Scenario.Clients.Real {
		return errors.New("these clients are emulated: clients.real is for prefetchlab run")
	}
	if c.Shard < 0 || c.Shards < 0 || c.Shards > 1 && c.Shard < 1 || c.Shard > max(c.Shards, 1) {
		return fmt.Errorf("there is no shard %d/%d", c.Shard, c.Shards)
	}
	if c.Scenario.Crowd != nil && (c.Shards > 1 || c.Proxy != "") {
		return errors.New("a crowd's users serve each other, so they run in one process and with no proxy")
	}
	if hosts := len(c.Workload.Hosts); c.Proxy != "" && hosts > 1 {
		return fmt.Errorf("another proxy can be asked for one host only, and the workload has %d: filter it by host", hosts)
	}
	return nil
}

// replay is the state of Run. All that changes is touched only inside loop.
type replay struct {
	Config

	life     context.Context // of the sockets
	network  *network.Network
	loop     *shaping.Loop
	catalog  *browser.Catalog
	security security
	metrics  *metrics
	sockets  sync.WaitGroup // their goroutines

	next   int // index of the client to start next
	active map[*client]struct{}
	ended  int // user requests
	fault  error
	over   shaping.Signal
}

// Run replays the shard's clients and returns when the last has finished. A
// request that fails is an event, not an error: Run fails only for a mistake
// in c, a client's predictor that fails, or the end of ctx.
func Run(ctx context.Context, c Config) error {
	if err := c.Check(); err != nil {
		return err
	}
	if c.Events == nil {
		c.Events = discard{}
	}
	r, err := newReplay(c)
	if err != nil {
		return err
	}
	if c.Scenario.Crowd != nil {
		return r.runCrowd(ctx)
	}
	return r.run(ctx)
}

type discard struct{}

func (discard) Record(*event.Event) {}

func newReplay(c Config) (*replay, error) {
	c.Shards = max(c.Shards, 1)
	c.External = c.External || c.Proxy != ""
	r := &replay{Config: c, next: c.firstClient(), active: map[*client]struct{}{}, over: shaping.NewSignal()}
	var err error
	if r.security, err = newSecurity(&c); err != nil {
		return nil, fmt.Errorf("making a certificate: %w", err)
	}
	return r, admin.Register(c.Registry, func(registry prometheus.Registerer) { r.metrics = newMetrics(registry, c.Requests()) })
}

func (r *replay) run(ctx context.Context) error {
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	r.life, r.catalog, r.network = life, browser.NewCatalog(r.Workload), network.New(r.Scenario, r.Workload.Hosts, r.Clock)
	r.loop, r.network.Dial = r.network.Loop, r.Dial
	r.loop.Do(r.scheduleNext)
	interrupted := r.wait(ctx)

	var fault error
	r.loop.Do(func() {
		r.loop.Stop()
		for c := range r.active {
			c.stop()
		}
		fault = r.fault
	})
	end()
	r.sockets.Wait()
	r.tellProgress()
	if fault != nil {
		r.Events.Record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Error: fault.Error()})
	}
	return errors.Join(fault, interrupted)
}

func (r *replay) wait(ctx context.Context) error {
	tick := time.NewTicker(progressPeriod)
	defer tick.Stop()
	for {
		select {
		case <-r.over:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-tick.C:
			r.tellProgress()
		}
	}
}

func (r *replay) tellProgress() {
	if r.Progress != nil {
		var ended int
		r.loop.Do(func() { ended = r.ended })
		r.Progress(ended)
	}
}

// scheduleNext starts each client only when it is due, so that those of a long
// log are not in memory together.
func (r *replay) scheduleNext() {
	if r.next >= len(r.Workload.Clients) {
		r.endIfFinished()
		return
	}
	w := &r.Workload.Clients[r.next]
	r.loop.At(w.Requests[0].At, func() {
		r.next += r.Shards
		r.startClient(w)
		r.scheduleNext()
	})
}

func (r *replay) endIfFinished() {
	if r.next >= len(r.Workload.Clients) && len(r.active) == 0 {
		r.over.Raise()
	}
}

func (r *replay) fail(err error) {
	if err != nil && r.fault == nil {
		r.fault = err
		r.over.Raise()
	}
}
