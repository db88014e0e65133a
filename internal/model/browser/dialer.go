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

// Dialer decides what each new connection of one client or proxy costs.
type Dialer struct {
	Link link.Link // its own

	settings *scenario.Dialing
	key      random.Key
	hops     *Hops
	next     int // place in the chain of what it dials
	dialed   int
	names    *cache.Store[workload.HostID, time.Duration] // when each lookup was answered
}

// Dial describes the next connection that carries requests for host.
func (d *Dialer) Dial(now time.Duration, host workload.HostID) Dial {
	peer, host := d.hops.peer(d.next, host)
	lookUp := d.lookUp(now, host, d.key.Nth(d.dialed).Nth(2))
	dial := d.DialPeer(peer)
	dial.Host, dial.Wait = host, lookUp+dial.Wait
	return dial
}

// DialPeer describes the next connection, to a peer whose address is known.
func (d *Dialer) DialPeer(peer *link.Link) Dial {
	key := d.key.Nth(d.dialed)
	d.dialed++
	return Dial{Peer: peer, Wait: d.settings.ConnectDelay.Draw(key.Nth(3)), RTT: link.RoundTrip(&d.Link, peer, key)}
}

// lookUp is the wait for host's address. A lookup under way is shared.
func (d *Dialer) lookUp(now time.Duration, host workload.HostID, key random.Key) time.Duration {
	dns := &d.settings.DNS
	if dns.Delay.Mean == 0 || dns.Entries == 0 {
		return dns.Delay.Draw(key)
	}
	if d.names == nil {
		d.names = cache.NewStore[workload.HostID, time.Duration](cache.Options[workload.HostID]{Capacity: unit.Bytes(dns.Entries), Policy: "lru"})
	}
	if answered, ok := d.names.Get(host); ok && now < answered+dns.TTL {
		return max(answered-now, 0)
	}
	wait := dns.Delay.Draw(key)
	d.names.Put(host, now+wait, 1)
	return wait
}
