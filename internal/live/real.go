package live

import (
	"cmp"
	"context"
	"errors"
	"net"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/realclient"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
)

// PlayReal plays one run whose clients are real browsers. It needs no supervisor:
// all the roles are in this process, so that each proxy, and then the surrogate, can
// be handed what it has learnt. It fills in the Certificate of cfg.
func PlayReal(ctx context.Context, cfg realclient.Config, learnt []predictorhost.Learnt) (_ realclient.Played, err error) {
	sc := cfg.Scenario
	identity, err := runtls.NewIdentity(sc.Handshake.Chain)
	if err != nil {
		return realclient.Played{}, err
	}
	certificate, err := identity.Parse()
	if err != nil {
		return realclient.Played{}, err
	}
	cfg.Certificate = certificate.Leaf
	clients := realclient.New(cfg)

	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	var servers errgroup.Group
	var instances []*roleInstance
	defer func() {
		stop()
		err = errors.Join(err, servers.Wait())
		for _, instance := range instances {
			err = cmp.Or(err, instance.fault(), instance.close())
		}
	}()

	chain := append(slices.Repeat([]Role{Proxy}, len(sc.Proxies)), Surrogate, Origin)
	upstream := ""
	for place, role := range slices.Backward(chain) {
		config := roleConfig{
			scenario: sc, workload: cfg.Sample.Site, site: cfg.Site, clock: cfg.Clock,
			upstream: upstream, node: place, events: cfg.Events, registry: prometheus.NewRegistry(),
		}
		if place < len(learnt) {
			config.learnt = &learnt[place]
		}
		if place == 0 {
			config.certificate, config.tap = certificate, clients.Tap
		}
		var l net.Listener
		if l, err = admin.Listen(":0"); err != nil {
			return realclient.Played{}, err
		}
		instance, err := config.build(role)
		if err != nil {
			l.Close()
			return realclient.Played{}, err
		}
		instances, upstream = append(instances, instance), l.Addr().String()
		servers.Go(func() error { return instance.run(serving, l) })
	}
	return clients.Run(ctx, upstream)
}
