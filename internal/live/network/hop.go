// Package network gives each live role its share of a scenario's network.
//
// The end that dials plays the whole path. Where it is the only process that
// dials its next hop, and every wait beyond is a modelled one, it plays that
// hop's shared link too, segment by segment, and says so by stamping its
// requests with tracetime.DueHeader. Any other request goes through the listening
// end's bucket.
package network

import (
	"context"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Network is one run's network, as one process sees it.
type Network struct {
	Hops *browser.Topology
	Loop *shaping.Loop
	Dial shaping.DialFunc // if set, opens connections in place of the operating system

	scenario *scenario.Scenario
	hosts    map[string]workload.HostID
	shared   map[*link.Link]*link.Endpoint // inside Loop
}

// New makes the network of a run whose workload has these hosts.
func New(sc *scenario.Scenario, hosts []string, c tracetime.Clock) *Network {
	n := &Network{
		Hops: browser.NewTopology(sc, hosts), Loop: shaping.NewLoop(c),
		scenario: sc, hosts: map[string]workload.HostID{}, shared: map[*link.Link]*link.Endpoint{},
	}
	for id, name := range hosts {
		n.hosts[name] = workload.HostID(id)
	}
	return n
}

// Origin wraps the origin's handler.
func (n *Network) Origin(h http.Handler) http.Handler { return tracetime.KeepSchedule(h) }

// Surrogate puts the surrogate on the origin's links, one for each host.
func (n *Network) Surrogate(l net.Listener, h http.Handler) (net.Listener, http.Handler) {
	return n.listen(l, h, n.Hops.Hosts)
}

// Proxy puts the proxy at this place in the chain on its link.
func (n *Network) Proxy(node int, l net.Listener, h http.Handler) (net.Listener, http.Handler) {
	return n.listen(l, tracetime.KeepSchedule(h), n.Hops.Proxies[node:node+1])
}

func (n *Network) listen(l net.Listener, h http.Handler, links []link.Link) (net.Listener, http.Handler) {
	if !slices.ContainsFunc(links, func(l link.Link) bool { return l.Up != 0 }) {
		return l, h
	}
	buckets := make([]*shaping.Bucket, len(links))
	for i := range links {
		buckets[i] = shaping.NewBucket(&links[i], n.scenario.TCP.MSS, n.Loop.Clock)
	}
	return shaping.Listener{Listener: l}, shaping.Handler(h, func(r *http.Request) *shaping.Bucket {
		switch {
		case r.Header[tracetime.DueHeader] != nil:
			return nil
		case len(buckets) == 1:
			return buckets[0]
		}
		return buckets[n.host(r.Host)]
	})
}

// host finds a logged host, with or without a port that was added to it.
// An unknown one is taken for the first.
func (n *Network) host(name string) workload.HostID {
	name = strings.ToLower(name)
	if id, ok := n.hosts[name]; ok {
		return id
	}
	return n.hosts[strings.TrimSuffix(name, ":80")]
}

// Path is what a connection crosses. next is the place in the chain of what is
// dialed, and alone says that no other process dials it. Call it inside Loop.
func (n *Network) Path(near *link.Endpoint, d browser.Dial, next int, alone bool) *shaping.Path {
	sc := n.scenario
	p := &shaping.Path{Path: link.Path{Client: near, Wait: d.Wait, RTT: d.RTT, TCP: sc.TCP}, BodyWithHead: next == len(sc.Proxies)}
	p.Stamped = (alone || d.Peer.Up == 0) && waitsAreKnown(sc)
	if p.Bucket = !p.Stamped && d.Peer.Up != 0; p.Bucket {
		p.Server = link.NewEndpoint(&link.Link{Down: d.Peer.Down, Up: d.Peer.Up})
		return p
	}
	if p.Server = n.shared[d.Peer]; p.Server == nil {
		p.Server = link.NewEndpoint(d.Peer)
		n.shared[d.Peer] = p.Server
	}
	return p
}

// waitsAreKnown reports whether tracetime.DueHeader tells of every wait before a
// response's head. Otherwise the time that really passed is the measure.
func waitsAreKnown(sc *scenario.Scenario) bool {
	return sc.Origin.URL == "" && !slices.ContainsFunc(sc.Proxies, func(p scenario.Proxy) bool { return p.External != "" })
}

// Connect opens the socket of a connection across p.
func (n *Network) Connect(ctx context.Context, p *shaping.Path, addr string) (net.Conn, error) {
	if n.Dial != nil {
		return n.Dial(ctx, "tcp", addr)
	}
	return p.Socket()(ctx, "tcp", addr)
}

// ProxyDial gives the dialer of the proxy at this place in the chain. Whatever
// host it is asked for, it connects to upstream, the next hop's address.
func (n *Network) ProxyDial(node int, upstream string) shaping.DialFunc {
	dialer := n.Hops.ProxyDialer(node)
	near := link.NewEndpoint(&dialer.Link)
	// Under a limit a request may have waited for its connection, which its
	// schedule does not know.
	unlimited := n.scenario.Proxies[node].Connections == 0
	return func(ctx context.Context, _, host string) (net.Conn, error) {
		now := n.Loop.Clock.Since()
		if due, ok := tracetime.Due(ctx); ok && unlimited {
			now = due
		}
		var path *shaping.Path
		n.Loop.Do(func() { path = n.Path(near, dialer.Dial(now, n.host(host)), node+1, true) })
		raw, err := n.Connect(ctx, path, upstream)
		if err != nil {
			return nil, err
		}
		// It returns before the handshake ends, which the first request waits for.
		// Otherwise net/http would hand that request any connection freed meanwhile.
		return n.Loop.Shape(raw, path, now), nil
	}
}
