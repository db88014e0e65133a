// Package network gives each live role its part of a scenario's network.
//
// The client's end of a connection plays the whole path: handshake, delay, window
// and its own link. What differs is who plays the server's link, which many
// connections share.
//
//   - If one process dials all those connections, its scheduler plays the server's
//     link too. With measured timing, the server knows that from the number of
//     shards. With modelled timing, only our own roles may lie beyond, and the
//     server knows it from the tracetime.DueHeader on the requests.
//   - Otherwise the server limits its own rate, with a token bucket.
package network

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Network is one run's network, as one process sees it.
type Network struct {
	Topology *browser.Topology
	Loop     *shaping.Loop
	Dial     shaping.DialFunc // if set, opens connections in place of the operating system
	Shards   int              // the processes that the clients are split into

	scenario *scenario.Scenario
	hosts    map[string]workload.HostID
	shared   map[*link.Link]*link.Endpoint // the servers' links; touched only inside Loop
}

// New makes the network of a run whose workload has these hosts.
func New(sc *scenario.Scenario, hosts []string, c tracetime.Clock) *Network {
	n := &Network{
		Topology: browser.NewTopology(sc, hosts), Loop: shaping.NewLoop(c),
		scenario: sc, hosts: map[string]workload.HostID{}, shared: map[*link.Link]*link.Endpoint{},
	}
	for id, name := range hosts {
		n.hosts[name] = workload.HostID(id)
	}
	return n
}

// Origin makes the origin stamp its responses.
func (n *Network) Origin(h http.Handler) http.Handler { return tracetime.KeepSchedule(h) }

// Surrogate puts the surrogate on the origin's links, one for each host.
func (n *Network) Surrogate(l net.Listener, h http.Handler) (net.Listener, http.Handler) {
	return n.listen(len(n.scenario.Proxies), l, h, n.Topology.Hosts)
}

// Proxy puts the proxy at this place in the chain on its link.
func (n *Network) Proxy(node int, l net.Listener, h http.Handler) (net.Listener, http.Handler) {
	return n.listen(node, l, tracetime.KeepSchedule(h), n.Topology.Proxies[node:node+1])
}

func (n *Network) measured() bool { return n.scenario.Timing == scenario.Measured }

// listen puts the server at this place in the chain on its links.
func (n *Network) listen(place int, l net.Listener, h http.Handler, links []link.Link) (net.Listener, http.Handler) {
	takesBacklog := n.measured() && place == 0
	playedByDialer := n.measured() && (place > 0 || n.Shards <= 1)
	if playedByDialer && links[0].Queue == link.FIFO {
		h = shaping.WholeResponses(h)
	}
	if !takesBacklog && (playedByDialer || !slices.ContainsFunc(links, func(l link.Link) bool { return l.Up != 0 })) {
		return l, h
	}
	buckets := make([]*shaping.Bucket, len(links))
	for i := range links {
		payload, tcp := links[i], n.scenario.TCP // a bucket sees no packet's headers
		payload.Up -= payload.Up * unit.Rate(tcp.PacketOverhead) / unit.Rate(tcp.MSS+tcp.PacketOverhead)
		buckets[i] = shaping.NewBucket(&payload, tcp.MSS, n.Loop.Clock)
	}
	shaped := shaping.Listener{Listener: l, TakesBacklog: takesBacklog, MSS: n.scenario.TCP.MSS}
	if n.measured() && !playedByDialer && len(buckets) == 1 {
		shaped.Bucket = buckets[0] // for a TLS handshake, which comes before any request
	}
	return shaped, shaping.Handler(h, func(r *http.Request) *shaping.Bucket {
		switch {
		case playedByDialer, r.Header[tracetime.DueHeader] != nil:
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

// Path is what a connection from client crosses. next is the server's place in the
// chain, and alone says that no other process dials it. Call it inside Loop.
func (n *Network) Path(client *link.Endpoint, d browser.Dial, next int, alone bool) *shaping.Path {
	sc := n.scenario
	p := &shaping.Path{Path: d.Path(client, nil, sc.TCP), BodyWithHead: next == len(sc.Proxies)}
	p.Measured = n.measured()
	p.Stamped = !p.Measured && (alone || d.Peer.Up == 0) && waitsAreKnown(sc)
	if p.Bucket = d.Peer.Up != 0 && !p.Stamped && (!p.Measured || !alone); p.Bucket {
		p.Server = link.NewEndpoint(&link.Link{Down: d.Peer.Down, Up: d.Peer.Up, Loss: d.Peer.Loss})
		return p
	}
	if p.Server = n.shared[d.Peer]; p.Server == nil {
		p.Server = link.NewEndpoint(d.Peer)
		n.shared[d.Peer] = p.Server
	}
	return p
}

// waitsAreKnown reports whether every server is one of our roles, whose stamps
// account for all waiting. Otherwise the time that really passed must be measured.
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

// Address gives the host:port of a plain http URL. name is what the user calls
// the setting.
func Address(name, text string) (string, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" || u.Hostname() == "" || u.User != nil || u.RequestURI() != "/" {
		return "", fmt.Errorf("%s %q: write http://, a host and an optional port, as in http://127.0.0.1:8080", name, text)
	}
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "80")), nil
}
