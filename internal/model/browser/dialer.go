package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Dialer draws the delays of each new connection of one client or proxy: the DNS
// lookup, the connect delay and the round trip. It opens nothing itself.
type Dialer struct {
	Link link.Link // the link of the dialing end

	settings *scenario.Dialing
	key      random.Key
	topology *Topology
	next     int                                          // the index of the proxy that it dials; past the last, it dials the origin
	dialed   int                                          // connections so far, which numbers their random draws
	dnsCache *cache.Store[workload.HostID, time.Duration] // when each host's lookup was, or will be, answered
}

// Dial describes the next connection that carries requests for host.
func (d *Dialer) Dial(now time.Duration, host workload.HostID) Dial {
	peer, host := d.topology.peer(d.next, host)
	lookUp := d.lookUp(now, host, d.key.Nth(d.dialed).Nth(2))
	dial := d.DialPeer(peer)
	dial.Host, dial.Wait = host, lookUp+dial.Wait
	return dial
}

// DialPeer describes the next connection, to a peer whose address is known.
func (d *Dialer) DialPeer(peer *link.Link) Dial {
	key := d.key.Nth(d.dialed)
	d.dialed++
	dial := Dial{Peer: peer, Wait: d.settings.ConnectDelay.Draw(key.Nth(3)), RTT: link.RoundTrip(&d.Link, peer, key), Key: key.Nth(4)}
	if d.next == 0 { // it is a client's
		dial.TLS = d.topology.scenario.ClientTLS()
	}
	return dial
}

// lookUp returns the wait for host's address. A connection that finds a lookup
// under way waits only for the rest of it.
func (d *Dialer) lookUp(now time.Duration, host workload.HostID, key random.Key) time.Duration {
	dns := &d.settings.DNS
	if dns.Delay.Mean == 0 || dns.Entries == 0 {
		return dns.Delay.Draw(key)
	}
	if d.dnsCache == nil {
		d.dnsCache = cache.NewStore[workload.HostID, time.Duration](cache.Options[workload.HostID]{Capacity: unit.Bytes(dns.Entries), Policy: "lru"})
	}
	if answered, ok := d.dnsCache.Get(host); ok && now < answered+dns.TTL {
		return max(answered-now, 0)
	}
	wait := dns.Delay.Draw(key)
	d.dnsCache.Put(host, now+wait, 1)
	return wait
}
