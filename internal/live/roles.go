package live

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/clientemu"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/crowd"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/live/origin"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/proxy"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// Role is a process's job, and the name of the command that does it.
type Role string

// The roles.
const (
	Origin    Role = "origin"
	Surrogate Role = "surrogate"
	Proxy     Role = "proxy"
	Clients   Role = "clients"
)

// drainTime is how long requests under way may take once their clients have gone.
const drainTime = time.Second

// roleConfig is what a role is given for one run.
type roleConfig struct {
	scenario *scenario.Scenario
	workload *workload.Workload
	site     *content.Site
	clock    tracetime.Clock

	upstream      string // host:port of the next hop
	node          int    // a proxy's place in the chain
	shard, shards int
	certificate   *tls.Certificate // of the run, for the clients and their first hop; else nil
	dial          shaping.DialFunc // nil: the operating system's

	// With real clients:
	learnt *predictorhost.Learnt           // what a proxy or the surrogate goes on from; may be nil
	tap    func(http.Handler) http.Handler // stands before the first hop; else nil

	events   event.Sink
	progress func(done int)
	registry prometheus.Registerer
	log      zerolog.Logger
}

// roleInstance is a role made for one run, with an empty cache and an untrained predictor.
type roleInstance struct {
	run   func(context.Context, net.Listener) error // until ctx ends, or the clients have finished
	fault func() error                              // the first so far
	close func() error
}

func noError() error { return nil }

// build makes a role from the scenario, with its shaped links around it.
func (s roleConfig) build(role Role) (*roleInstance, error) {
	if role == Clients {
		cfg := clientemu.Config{
			Scenario: s.scenario, Workload: s.workload, Site: s.site, Clock: s.clock, Upstream: s.upstream,
			Shard: s.shard, Shards: s.shards, Events: s.events, Progress: s.progress, Registry: s.registry, Dial: s.dial,
			Certificate: s.certificate,
		}
		run := func(ctx context.Context, _ net.Listener) error { return clientemu.Run(ctx, cfg) }
		return &roleInstance{run, noError, noError}, cfg.Check()
	}
	links := network.New(s.scenario, s.workload.Hosts, s.clock)
	links.Dial, links.Shards = s.dial, s.shards
	switch role {
	case Origin:
		o, err := origin.New(origin.Config{
			Scenario: s.scenario, Workload: s.workload, Site: s.site, Clock: s.clock, Registry: s.registry, Log: s.log,
		})
		if err != nil {
			return nil, err
		}
		run := func(ctx context.Context, l net.Listener) error { return s.server(ctx)(l, links.Origin(o)) }
		return &roleInstance{run, noError, o.Close}, nil
	case Surrogate:
		if s.scenario.Crowd != nil {
			h := crowd.NewSuperserver(s.scenario, s.clock, s.events, s.registry)
			return &roleInstance{func(ctx context.Context, l net.Listener) error { return s.server(ctx)(l, h) }, noError, noError}, nil
		}
		h, err := surrogate.New(surrogate.Config{
			Experiment: &surrogate.Experiment{Scenario: s.scenario, Workload: s.workload, Clock: s.clock, Events: s.events, Learnt: s.learnt},
			Upstream:   &url.URL{Scheme: "http", Host: s.upstream}, Dial: s.dial, Registry: s.registry, Log: s.log,
		})
		if err != nil {
			return nil, err
		}
		run := func(ctx context.Context, l net.Listener) error { return s.server(ctx)(links.Surrogate(l, h)) }
		return &roleInstance{run, h.Err, h.Close}, nil
	case Proxy:
		p, err := proxy.New(proxy.Config{
			Experiment: &proxy.Experiment{
				Scenario: s.scenario, Node: s.node, Workload: s.workload, Clock: s.clock, Events: s.events,
				Transport: links.ProxyTransport(s.node, s.upstream), Learnt: s.learnt,
			},
			Registry: s.registry, Log: s.log,
		})
		if err != nil {
			return nil, err
		}
		run := func(ctx context.Context, l net.Listener) error { return s.server(ctx)(links.Proxy(s.node, l, p)) }
		return &roleInstance{run, p.Err, p.Close}, nil
	}
	return nil, fmt.Errorf("there is no role %q", role)
}

// server returns a function that serves HTTP until ctx ends, under TLS too if the role has the certificate.
func (s roleConfig) server(ctx context.Context) func(net.Listener, http.Handler) error {
	return func(l net.Listener, h http.Handler) error {
		if s.certificate != nil {
			l = runtls.NewServer(s.scenario.ClientTLS(), s.certificate).Listen(l)
		}
		if s.tap != nil {
			h = s.tap(h)
		}
		server := admin.NewServer(h, s.log)
		server.IdleTimeout, server.ReadHeaderTimeout = -1, -1 // the scenario says when connections close
		if err := admin.Serve(ctx, server, l, drainTime); !errors.Is(err, net.ErrClosed) {
			return err
		}
		return nil
	}
}
