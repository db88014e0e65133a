// This file is the connection pool. Fetches wait in one queue for each host. The
// fetch at the head of a queue takes the idle connection that was used last,
// whose TCP window is likely the widest. If none is idle, the pool opens one
// within its limits. Failing that, h2 and pipelining share the least busy one,
// and otherwise the fetch waits until a connection is released.
//
// The pool has no timer. It closes a connection that has passed its idle timeout
// only when a fetch would otherwise take it.

package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// MaxStreams is how many fetches an h2 or pipelined connection carries at once.
const MaxStreams = 100

// Pool decides which connection of a client or a proxy carries each fetch.
type Pool struct {
	dialer    *Dialer
	transport Transport
	settings  *scenario.Dialing
	limit     int // the most connections over all hosts; 0 is no limit
	open      int

	awaitOpen func(ConnID) bool // nil unless it binds late; see binding.go
	opening   []*conn           // whose handshake it awaits, oldest first

	first   hostPool // host 0, kept out of the map because most workloads have no other
	others  map[workload.HostID]*hostPool
	inOrder []*hostPool // the values of others, in order of first use
	blocked []*hostPool // the hosts with waiting fetches, longest waiting first
}

// hostPool is a pool's connections to one host, and the fetches that wait for one.
type hostPool struct {
	id      workload.HostID
	open    int
	idle    []*conn // longest idle first
	shared  []*conn // busy, but able to take another fetch
	waiting []*Fetch
}

type conn struct {
	id        ConnID
	host      *hostPool
	awaitedBy *Fetch // while it is opening
	fetches   int
	idleSince time.Duration
}

// placement is where a pool has put a fetch.
type placement struct {
	host *hostPool
	conn *conn // nil while it waits
}

// NewPool makes a pool of at most limit connections; 0 has no limit.
func NewPool(dialer *Dialer, transport Transport, limit int) *Pool {
	return &Pool{dialer: dialer, transport: transport, settings: dialer.settings, limit: limit}
}

// Enqueue adds f to the queue for host, behind all that are as urgent. Nothing is
// sent until Dispatch.
func (p *Pool) Enqueue(f *Fetch, host workload.HostID) {
	h := p.hostPool(host)
	f.placement = placement{host: h}
	if len(h.waiting) == 0 {
		p.blocked = append(p.blocked, h)
	}
	i := len(h.waiting)
	for i > 0 && h.waiting[i-1].Use.Rank() > f.Use.Rank() {
		i--
	}
	h.waiting = slices.Insert(h.waiting, i, f)
}

// Dispatch sends the waiting fetches for which there is now a connection.
func (p *Pool) Dispatch(now time.Duration) {
	p.blocked = slices.DeleteFunc(p.blocked, func(h *hostPool) bool {
		sent := 0
		for sent < len(h.waiting) && p.send(now, h.waiting[sent]) {
			sent++
		}
		h.waiting = slices.Delete(h.waiting, 0, sent)
		return len(h.waiting) == 0
	})
}

// TrySend sends f only if no fetch is waiting and a connection is available now.
// It reports whether it did. Prefetches use it, so that they never queue.
func (p *Pool) TrySend(now time.Duration, f *Fetch, host workload.HostID) bool {
	f.placement = placement{host: p.hostPool(host)}
	return len(p.blocked) == 0 && p.send(now, f)
}

// Release takes back the connection of a fetch that has ended. After a response
// that was not whole, only an h2 connection can be used again.
func (p *Pool) Release(now time.Duration, f *Fetch, whole bool) {
	h, c := f.host, f.conn
	if c.fetches--; c.fetches > 0 {
		return
	}
	if i := slices.Index(h.shared, c); i >= 0 {
		h.shared = slices.Delete(h.shared, i, i+1)
	}
	if protocol := p.settings.Protocol; protocol == scenario.HTTP10 || !whole && protocol != scenario.H2 {
		p.close(h, c)
		return
	}
	p.free(now, c)
}

// free gives an open connection to a fetch that waits for a handshake, or else leaves it idle.
func (p *Pool) free(now time.Duration, c *conn) {
	if f := p.takeAwaiting(c.host); f != nil {
		p.carry(c, f)
		return
	}
	c.idleSince = now
	c.host.idle = append(c.host.idle, c)
}

// Cancel stops f and returns the response bytes already sent. Only h2 keeps
// the connection.
func (p *Pool) Cancel(now time.Duration, f *Fetch) unit.Bytes {
	if h := f.host; f.conn == nil {
		if h.waiting = slices.DeleteFunc(h.waiting, func(w *Fetch) bool { return w == f }); len(h.waiting) == 0 {
			p.blocked = slices.DeleteFunc(p.blocked, func(b *hostPool) bool { return b == h })
		}
		return 0
	}
	if f.conn.awaitedBy == f {
		f.conn.awaitedBy = nil
		return 0
	}
	sent := p.transport.Cancel(f.conn.id, f)
	p.Release(now, f, false)
	return sent
}

// CloseAll closes every connection. None may carry a fetch, or be awaited by one.
func (p *Pool) CloseAll() {
	for _, c := range p.opening {
		p.close(c.host, c)
	}
	p.opening = nil
	p.closeIdle(&p.first, len(p.first.idle))
	for _, h := range p.inOrder {
		p.closeIdle(h, len(h.idle))
	}
}

func (p *Pool) hostPool(host workload.HostID) *hostPool {
	if _, host = p.dialer.topology.peer(p.dialer.next, host); host == 0 {
		return &p.first
	}
	h := p.others[host]
	if h == nil {
		if p.others == nil {
			p.others = map[workload.HostID]*hostPool{}
		}
		h = &hostPool{id: host}
		p.others[host], p.inOrder = h, append(p.inOrder, h)
	}
	return h
}

// send finds f a connection and sends it there. It reports false if f must wait.
func (p *Pool) send(now time.Duration, f *Fetch) bool {
	// A prefetch or an abort may be stopped, which in a pipeline would lose the
	// requests behind it. So each of them gets a connection to itself.
	shares := p.settings.Protocol == scenario.H2 ||
		p.settings.Protocol == scenario.Pipelined && !f.Prefetch && f.Mode != workload.Abort
	h := f.host
	c, opening := p.takeIdle(now, h), false
	if c == nil {
		if c = p.spare(h); c != nil {
			opening = true
		} else if c = p.dial(now, h); c != nil {
			opening = p.awaitHandshake(c)
		}
	}
	switch {
	case c != nil && shares:
		h.shared = append(h.shared, c)
	case c == nil && shares && len(h.shared) > 0:
		if c = slices.MinFunc(h.shared, func(a, b *conn) int { return a.fetches - b.fetches }); c.fetches >= MaxStreams {
			return false
		}
	case c == nil:
		return false
	}
	if opening {
		f.conn, c.awaitedBy = c, f
	} else {
		p.carry(c, f)
	}
	if f.Use == documentUse {
		p.openSpare(now, h)
	}
	return true
}

func (p *Pool) carry(c *conn, f *Fetch) {
	c.fetches++
	f.conn = c
	p.transport.Send(c.id, f)
}

// takeIdle closes h's connections that have timed out, and takes the one used
// last of the rest. It returns nil if there is none.
func (p *Pool) takeIdle(now time.Duration, h *hostPool) *conn {
	expired := 0
	for timeout := p.settings.IdleTimeout; timeout > 0 && expired < len(h.idle) && now-h.idle[expired].idleSince >= timeout; {
		expired++
	}
	p.closeIdle(h, expired)
	last := len(h.idle) - 1
	if last < 0 {
		return nil
	}
	c := h.idle[last]
	h.idle = h.idle[:last]
	return c
}

// dial opens a connection to h, or returns nil if the limits do not allow one.
// At the limit over all hosts, it makes room by closing an idle connection.
func (p *Pool) dial(now time.Duration, h *hostPool) *conn {
	perHost := p.settings.Connections
	if p.settings.Protocol == scenario.H2 {
		perHost = 1
	}
	if perHost > 0 && h.open >= perHost || p.limit > 0 && p.open >= p.limit && !p.closeLongestIdle() {
		return nil
	}
	h.open++
	p.open++
	return &conn{id: p.transport.Open(p.dialer.Dial(now, h.id)), host: h}
}

// closeLongestIdle closes the connection, to any host, that has been idle
// longest. It reports false if none is idle.
func (p *Pool) closeLongestIdle() bool {
	longest := &p.first
	for _, h := range p.inOrder {
		if len(h.idle) > 0 && (len(longest.idle) == 0 || h.idle[0].idleSince < longest.idle[0].idleSince) {
			longest = h
		}
	}
	if len(longest.idle) == 0 {
		return false
	}
	p.closeIdle(longest, 1)
	return true
}

// closeIdle closes the n connections of h that have been idle longest.
func (p *Pool) closeIdle(h *hostPool, n int) {
	for _, c := range h.idle[:n] {
		p.close(h, c)
	}
	h.idle = slices.Delete(h.idle, 0, n)
}

func (p *Pool) close(h *hostPool, c *conn) {
	h.open--
	p.open--
	p.transport.Close(c.id)
}
