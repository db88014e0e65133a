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
	limit     int // over all hosts; 0 has none
	open      int

	first   site // host 0, which most pools never leave
	others  map[workload.HostID]*site
	sites   []*site // others, in order of first use
	blocked []*site // those with waiting fetches, in order of waiting
}

// site is a pool's connections to one host.
type site struct {
	host    workload.HostID
	open    int
	idle    []*conn // longest idle first
	shared  []*conn // busy, but able to take another fetch
	waiting []*Fetch
}

type conn struct {
	id        ConnID
	fetches   int
	idleSince time.Duration
}

// placement is where a pool has put a fetch.
type placement struct {
	site *site
	conn *conn // nil while it waits
}

// NewPool makes a pool of at most limit connections; 0 has no limit.
func NewPool(dialer *Dialer, transport Transport, limit int) *Pool {
	return &Pool{dialer: dialer, transport: transport, settings: dialer.settings, limit: limit}
}

// Enqueue lines f up for a connection to host. Dispatch sends it.
func (p *Pool) Enqueue(f *Fetch, host workload.HostID) {
	s := p.site(host)
	f.placement = placement{site: s}
	if len(s.waiting) == 0 {
		p.blocked = append(p.blocked, s)
	}
	s.waiting = append(s.waiting, f)
}

// Dispatch sends the waiting fetches that now have a connection.
func (p *Pool) Dispatch(now time.Duration) {
	p.blocked = slices.DeleteFunc(p.blocked, func(s *site) bool {
		sent := 0
		for sent < len(s.waiting) && p.place(now, s.waiting[sent]) {
			sent++
		}
		s.waiting = slices.Delete(s.waiting, 0, sent)
		return len(s.waiting) == 0
	})
}

// TrySend sends f if nothing waits and a connection is to be had at once.
func (p *Pool) TrySend(now time.Duration, f *Fetch, host workload.HostID) bool {
	f.placement = placement{site: p.site(host)}
	return len(p.blocked) == 0 && p.place(now, f)
}

// Release takes back the connection of a fetch that has ended, whole or not.
func (p *Pool) Release(now time.Duration, f *Fetch, whole bool) {
	s, c := f.site, f.conn
	if c.fetches--; c.fetches > 0 {
		return
	}
	if i := slices.Index(s.shared, c); i >= 0 {
		s.shared = slices.Delete(s.shared, i, i+1)
	}
	if protocol := p.settings.Protocol; protocol == scenario.HTTP10 || !whole && protocol != scenario.H2 {
		p.close(s, c)
		return
	}
	c.idleSince = now
	s.idle = append(s.idle, c)
}

// Cancel stops f and returns the response bytes already sent. Only h2 keeps
// the connection.
func (p *Pool) Cancel(now time.Duration, f *Fetch) unit.Bytes {
	if s := f.site; f.conn == nil {
		if s.waiting = slices.DeleteFunc(s.waiting, func(w *Fetch) bool { return w == f }); len(s.waiting) == 0 {
			p.blocked = slices.DeleteFunc(p.blocked, func(b *site) bool { return b == s })
		}
		return 0
	}
	sent := p.transport.Cancel(f.conn.id, f)
	p.Release(now, f, false)
	return sent
}

// CloseIdle closes every connection that carries nothing.
func (p *Pool) CloseIdle() {
	p.closeIdle(&p.first, len(p.first.idle))
	for _, s := range p.sites {
		p.closeIdle(s, len(s.idle))
	}
}

func (p *Pool) site(host workload.HostID) *site {
	if _, host = p.dialer.hops.peer(p.dialer.next, host); host == 0 {
		return &p.first
	}
	s := p.others[host]
	if s == nil {
		if p.others == nil {
			p.others = map[workload.HostID]*site{}
		}
		s = &site{host: host}
		p.others[host], p.sites = s, append(p.sites, s)
	}
	return s
}

// place prefers the connection used last, whose window is widest, then a new
// one, then a share of a busy one.
func (p *Pool) place(now time.Duration, f *Fetch) bool {
	// Stopping a fetch in a pipeline would lose those behind it.
	shares := p.settings.Protocol == scenario.H2 ||
		p.settings.Protocol == scenario.Pipelined && !f.Prefetch && f.Mode != workload.Abort
	s := f.site
	c := p.takeIdle(now, s)
	if c == nil {
		c = p.dial(now, s)
	}
	switch {
	case c != nil && shares:
		s.shared = append(s.shared, c)
	case c == nil && shares && len(s.shared) > 0:
		if c = slices.MinFunc(s.shared, func(a, b *conn) int { return a.fetches - b.fetches }); c.fetches >= MaxStreams {
			return false
		}
	case c == nil:
		return false
	}
	c.fetches++
	f.conn = c
	p.transport.Send(c.id, f)
	return true
}

func (p *Pool) takeIdle(now time.Duration, s *site) *conn {
	expired := 0
	for timeout := p.settings.IdleTimeout; timeout > 0 && expired < len(s.idle) && now-s.idle[expired].idleSince >= timeout; {
		expired++
	}
	p.closeIdle(s, expired)
	last := len(s.idle) - 1
	if last < 0 {
		return nil
	}
	c := s.idle[last]
	s.idle = s.idle[:last]
	return c
}

func (p *Pool) dial(now time.Duration, s *site) *conn {
	perHost := p.settings.Connections
	if p.settings.Protocol == scenario.H2 {
		perHost = 1
	}
	if perHost > 0 && s.open >= perHost || p.limit > 0 && p.open >= p.limit && !p.closeLongestIdle() {
		return nil
	}
	s.open++
	p.open++
	return &conn{id: p.transport.Open(p.dialer.Dial(now, s.host))}
}

func (p *Pool) closeLongestIdle() bool {
	longest := &p.first
	for _, s := range p.sites {
		if len(s.idle) > 0 && (len(longest.idle) == 0 || s.idle[0].idleSince < longest.idle[0].idleSince) {
			longest = s
		}
	}
	if len(longest.idle) == 0 {
		return false
	}
	p.closeIdle(longest, 1)
	return true
}

// closeIdle closes the n connections of s that have been idle longest.
func (p *Pool) closeIdle(s *site, n int) {
	for _, c := range s.idle[:n] {
		p.close(s, c)
	}
	s.idle = slices.Delete(s.idle, 0, n)
}

func (p *Pool) close(s *site, c *conn) {
	s.open--
	p.open--
	p.transport.Close(c.id)
}
