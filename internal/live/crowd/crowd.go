package crowd

import (
	"context"
	"net"
	"sync"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Config describes the users' side of a crowd.
type Config struct {
	Scenario *scenario.Scenario
	Hosts    []string // the workload's
	Clock    tracetime.Clock
	Server   string     // host:port of the superserver
	Events   event.Sink // is given one event at a time

	// If set, these stand in for the operating system.
	Dial   shaping.DialFunc
	Listen func() net.Listener
}

// crowd is the state of Run. All that changes is touched only inside loop.
type crowd struct {
	Config
	life       context.Context
	network    *network.Network
	loop       *shaping.Loop
	serverLink *link.Endpoint
	work       sync.WaitGroup // goroutines

	members []pseudoserve.Member
	present map[int]*user // by index into members
	arrived int
	over    chan struct{}
}

// Run plays every user, each peer listening on a loopback port of its own, and
// returns when the last has left. It fails only at the end of ctx.
func Run(ctx context.Context, config Config) error {
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	c := &crowd{
		Config: config, life: life, network: network.New(config.Scenario, config.Hosts, config.Clock),
		members: pseudoserve.Members(config.Scenario), present: map[int]*user{}, over: make(chan struct{}),
	}
	if c.Dial == nil {
		c.Dial = (&net.Dialer{KeepAlive: -1}).DialContext
	}
	c.loop, c.serverLink = c.network.Loop, link.NewEndpoint(&c.network.Topology.Hosts[0])
	c.loop.Do(func() { c.loop.At(c.members[0].At, c.arrive) })
	select {
	case <-c.over:
	case <-ctx.Done():
	}
	c.loop.Do(end)
	c.work.Wait()
	return ctx.Err()
}

func (c *crowd) arrive() {
	if c.life.Err() != nil {
		return
	}
	m := &c.members[c.arrived]
	u := &user{crowd: c, dialer: c.network.Topology.ClientDialer(m.Name, "")}
	u.decider, u.link = pseudoserve.NewUser(c.Scenario, m, u), link.NewEndpoint(&u.dialer.Link)
	c.present[m.Index] = u
	if c.arrived++; c.arrived < len(c.members) {
		c.loop.At(c.members[c.arrived].At, c.arrive)
	}
	u.wake(m.At)
}

// decide calls f inside the loop, unless the run has been stopped.
func (c *crowd) decide(f func()) {
	c.loop.Do(func() {
		if c.life.Err() == nil {
			f()
		}
	})
}
