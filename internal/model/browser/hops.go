package browser

import (
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Hops is the drawn links of everything in a run that listens. It is read-only.
type Hops struct {
	Proxies []link.Link // nearest the clients first
	Hosts   []link.Link // by HostID

	scenario *scenario.Scenario
}

// NewHops draws the links of a scenario's proxies and of its origin's hosts.
func NewHops(sc *scenario.Scenario, hosts []string) *Hops {
	h := &Hops{scenario: sc}
	for node := range sc.Proxies {
		h.Proxies = append(h.Proxies, sc.Proxies[node].Link.Draw(sc.ProxyKey(node)))
	}
	for _, name := range hosts {
		h.Hosts = append(h.Hosts, sc.Origin.Link.Draw(sc.HostKey(name)))
	}
	return h
}

// ClientDialer gives the dialer of the named client.
func (h *Hops) ClientDialer(name string) *Dialer {
	_, settings := h.scenario.Clients.Of(h.scenario.Seed, name)
	key := h.scenario.ClientKey(name)
	return &Dialer{Link: settings.Link.Draw(key), settings: &settings.Dialing, key: key, hops: h}
}

// ProxyDialer gives the dialer of the proxy at this place in the chain.
func (h *Hops) ProxyDialer(node int) *Dialer {
	return &Dialer{Link: h.Proxies[node], settings: &h.scenario.Proxies[node].Dialing, key: h.scenario.ProxyKey(node), hops: h, next: node + 1}
}

// KnownProxy reports whether clients talk to a proxy, and know that they do.
func (h *Hops) KnownProxy() bool { return len(h.Proxies) > 0 && !h.scenario.Proxies[0].Transparent }

// peer gives the link that listens at place next in the chain, and the host
// that a dialer takes itself to be talking to.
func (h *Hops) peer(next int, host workload.HostID) (*link.Link, workload.HostID) {
	switch {
	case next == len(h.Proxies):
		return &h.Hosts[host], host
	case h.scenario.Proxies[next].Transparent:
		return &h.Proxies[next], host
	default:
		return &h.Proxies[next], 0
	}
}
