// This file is how today's browsers use HTTP/1.1 connections that are still opening.
// A fetch that finds none idle has one opened, but is not bound to it: it leaves on
// whichever connection is ready first. Chromium calls that late binding. A connection
// that loses its fetch in this way is a spare, for the next fetch to wait on. A
// navigation also opens a spare, since its page is likely to have objects.

package browser

import (
	"slices"
	"time"
)

// navigationConnections is how many a navigation makes sure of.
const navigationConnections = 2

// Opened tells the browser that the handshake which Driver.AwaitOpen asked about has ended.
func (b *Browser) Opened(now time.Duration, id ConnID) {
	p := b.pool
	i := slices.IndexFunc(p.opening, func(c *conn) bool { return c.id == id })
	c := p.opening[i]
	p.opening = slices.Delete(p.opening, i, i+1)
	if f := c.awaitedBy; f != nil {
		c.awaitedBy = nil
		p.carry(c, f)
	} else {
		p.free(now, c)
	}
	b.settle(now)
}

// awaitHandshake reports whether fetches are to wait for c, which has just been dialed.
func (p *Pool) awaitHandshake(c *conn) bool {
	if p.awaitOpen == nil || !p.awaitOpen(c.id) {
		return false
	}
	p.opening = append(p.opening, c)
	return true
}

// spare returns a connection to h that is opening with no fetch waiting for it, or nil.
func (p *Pool) spare(h *hostPool) *conn {
	for _, c := range p.opening {
		if c.host == h && c.awaitedBy == nil {
			return c
		}
	}
	return nil
}

// openSpare is called when a navigation has been given a connection to h.
func (p *Pool) openSpare(now time.Duration, h *hostPool) {
	if p.awaitOpen == nil || h.open >= navigationConnections {
		return
	}
	if c := p.dial(now, h); c != nil && !p.awaitHandshake(c) {
		p.free(now, c)
	}
}

// takeAwaiting takes the most urgent of the fetches that wait for a handshake with h off
// its connection. It returns nil if there is none.
func (p *Pool) takeAwaiting(h *hostPool) (best *Fetch) {
	for _, c := range p.opening {
		if f := c.awaitedBy; f != nil && c.host == h && (best == nil || f.goesBefore(best)) {
			best = f
		}
	}
	if best != nil {
		best.conn.awaitedBy = nil
	}
	return best
}

func (f *Fetch) goesBefore(other *Fetch) bool {
	if f.Yields() != other.Yields() {
		return other.Yields()
	}
	return f.Use.Rank() < other.Use.Rank()
}
