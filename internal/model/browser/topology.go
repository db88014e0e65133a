package browser

import (
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Topology is the servers of a run, each with its link: a chain of proxies, and
// behind it the origin's hosts. It is read-only.
type Topology struct {
	Proxies []link.Link // nearest the clients first
	Hosts   []link.Link // by HostID

	scenario *scenario.Scenario
}

// NewTopology draws the links of a scenario's proxies and of its origin's hosts.
func NewTopology(sc *scenario.Scenario, hosts []string) *Topology {
	t := &Topology{scenario: sc}
	for node := range sc.Proxies {
		t.Proxies = append(t.Proxies, sc.DrawLink(&sc.Proxies[node].Link, sc.ProxyKey(node)))
	}
	for _, name := range hosts {
		t.Hosts = append(t.Hosts, sc.DrawLink(&sc.Origin.Link, sc.HostKey(name)))
	}
	return t
}

// ClientDialer returns the dialer of the named client.
func (t *Topology) ClientDialer(name string, agent scenario.Agent) *Dialer {
	_, settings := t.scenario.Clients.For(t.scenario.Seed, name, agent)
	key := t.scenario.ClientKey(name)
	return &Dialer{Link: t.scenario.DrawLink(&settings.Link, key), settings: &settings.Dialing, key: key, topology: t}
}

// ProxyDialer returns the dialer of the proxy at this place in the chain.
func (t *Topology) ProxyDialer(node int) *Dialer {
	return &Dialer{Link: t.Proxies[node], settings: &t.scenario.Proxies[node].Dialing, key: t.scenario.ProxyKey(node), topology: t, next: node + 1}
}

// KnownProxy reports whether the first proxy exists and is not transparent, so
// that clients address their requests to it.
func (t *Topology) KnownProxy() bool { return len(t.Proxies) > 0 && !t.scenario.Proxies[0].Transparent }

// peer returns the link of the server at place next in the chain, and the host
// under which a dialer counts its connections to it. A proxy that is not
// transparent serves every host on the same connections, and counts as host 0.
func (t *Topology) peer(next int, host workload.HostID) (*link.Link, workload.HostID) {
	switch {
	case next == len(t.Proxies):
		return &t.Hosts[host], host
	case t.scenario.Proxies[next].Transparent:
		return &t.Proxies[next], host
	default:
		return &t.Proxies[next], 0
	}
}
