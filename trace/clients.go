package trace

import (
	"hash/maphash"
	"net/netip"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// A line can have two addresses: the peer that connected, and one that was
// forwarded. Behind a load balancer or a CDN, the second is the visitor. On a
// server that visitors reach directly it is rare, and says only what they claim.
// An address that the log does not name may also be the server's own. The whole
// log shows which it is: a visitor has one or two User-Agents, and a proxy has
// those of everyone behind it.

// clientCounts describes the requests whose two addresses differ.
type clientCounts struct {
	forwarded, unnamed int // requests
	peers, behind      addressCounts
	agents             hashSet
}

// addressCounts has the distinct addresses of one field, and their distinct pairings with a User-Agent.
type addressCounts struct{ addresses, withAgent hashSet }

// hashSet counts distinct values, up to mostCounted.
type hashSet map[uint64]struct{}

const mostCounted = 1 << 16

var hashSeed = maphash.MakeSeed()

func hash(s string) uint64 { return maphash.String(hashSeed, s) }

func (set *hashSet) add(h uint64) {
	if *set == nil {
		*set = hashSet{}
	}
	if len(*set) < mostCounted {
		(*set)[h] = struct{}{}
	}
}

func (set *hashSet) merge(other hashSet) {
	for h := range other {
		set.add(h)
	}
}

func (c *clientCounts) count(e *logformat.Entry) {
	if e.Forwarded == "" || e.Forwarded == e.Client {
		return
	}
	if c.forwarded++; e.Unnamed {
		c.unnamed++
	}
	agent := hash(e.UserAgent)
	c.agents.add(agent)
	c.peers.count(hash(e.Client), agent)
	c.behind.count(hash(e.Forwarded), agent)
}

func (c *clientCounts) merge(other clientCounts) {
	c.forwarded += other.forwarded
	c.unnamed += other.unnamed
	c.agents.merge(other.agents)
	c.peers.merge(other.peers)
	c.behind.merge(other.behind)
}

func (a *addressCounts) count(address, agent uint64) {
	a.addresses.add(address)
	a.withAgent.add(address + 31*agent)
}

func (a *addressCounts) merge(other addressCounts) {
	a.addresses.merge(other.addresses)
	a.withAgent.merge(other.withAgent)
}

func (a *addressCounts) agentsEach() float64 {
	return float64(len(a.withAgent)) / float64(len(a.addresses))
}

// useForwarded reports whether the forwarded addresses are the visitors', in a log of so many requests.
func (c *clientCounts) useForwarded(requests int) bool {
	switch {
	case !c.oftenForwarded(requests):
		return false
	case len(c.behind.addresses) > len(c.peers.addresses): // a few proxies in front of many visitors
		return true
	case 2*c.forwarded < requests:
		return false
	case len(c.agents) < 2: // nothing tells a CDN's many edges from visitors but the field's name
		return 2*c.unnamed < c.forwarded
	}
	const slack = 1.5 // a visitor's address may be an office's
	return c.behind.agentsEach() <= slack*c.peers.agentsEach()
}

// oftenForwarded allows for health checks, which reach a server without the header.
func (c *clientCounts) oftenForwarded(requests int) bool { return 10*c.forwarded >= requests }

// cloudflareEdges are the ranges that Cloudflare publishes for its proxies. Its
// edges are so many that their count does not give them away.
var cloudflareEdges = func() (ranges []netip.Prefix) {
	for text := range strings.FieldsSeq(`103.21.244.0/22 103.22.200.0/22 103.31.4.0/22 104.16.0.0/13 104.24.0.0/14 108.162.192.0/18 131.0.72.0/22
		141.101.64.0/18 162.158.0.0/15 172.64.0.0/13 173.245.48.0/20 188.114.96.0/20 190.93.240.0/20 197.234.240.0/22 198.41.128.0/17
		2400:cb00::/32 2405:8100::/32 2405:b500::/32 2606:4700::/32 2803:f800::/32 2a06:98c0::/29 2c0f:f248::/32`) {
		ranges = append(ranges, netip.MustParsePrefix(text))
	}
	return ranges
}()

func isCloudflare(client string) bool {
	address, err := netip.ParseAddr(client)
	return err == nil && slices.ContainsFunc(cloudflareEdges, func(p netip.Prefix) bool { return p.Contains(address) })
}
