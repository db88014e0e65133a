package sim

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// conn is a TCP connection. Requests take the time of the links; responses go
// a segment at a time, under the window too.
type conn struct {
	net              *network
	life             int64 // tells this connection from earlier ones in the same memory
	dialer, listener *end
	out              *link.Wire // the listener's sending wire
	server           server
	protocol         scenario.Protocol
	rtt              time.Duration
	opened           time.Duration // when the handshake ends
	window           link.Window

	exchanges []*exchange // in order of asking, until each is delivered
	sending   bool        // act is due

	requests, responses request.H2Sizer // h2
}

// ask sends x's request.
func (c *conn) ask(x *exchange) {
	x.conn = c
	c.exchanges = append(c.exchanges, x)
	if c.opened > c.net.now {
		c.net.at(c.opened, x, requestLeaves)
	} else {
		x.act(requestLeaves)
	}
}

// admit hands the server the requests that it can now work on. A pipeline's
// are taken one at a time, each when the response before it is complete.
func (c *conn) admit() {
	for i := 0; i < len(c.exchanges); i++ {
		x := c.exchanges[i]
		if x.arrived && !x.admitted {
			x.admitted = true
			c.server.serve(x)
		}
		if c.protocol != scenario.H2 && !x.complete() {
			return
		}
	}
}

func (c *conn) remove(x *exchange) {
	i := slices.Index(c.exchanges, x)
	c.exchanges = slices.Delete(c.exchanges, i, i+1)
}

// wake has the connection look for something to send.
func (c *conn) wake() {
	if !c.sending {
		c.sending = true
		c.net.at(c.net.now, c, c.life)
	}
}

// act sends segments until something else in the run is due.
func (c *conn) act(life int64) {
	if life != c.life {
		return
	}
	for n := c.net; ; {
		i := c.pick()
		if i < 0 {
			c.sending = false
			return
		}
		next := c.window.Opens(n.now)
		if next == n.now {
			x := c.exchanges[i]
			if next = c.sendSegment(x); c.protocol == scenario.H2 { // streams take turns
				c.exchanges = append(slices.Delete(c.exchanges, i, i+1), x)
			}
		}
		if next > n.now && !n.skipTo(next) {
			n.at(next, c, life)
			return
		}
	}
}

// pick finds the exchange whose segment goes next, or -1.
func (c *conn) pick() int {
	mss := c.net.tcp.MSS
	if c.protocol != scenario.H2 {
		for i, x := range c.exchanges {
			if x.hasSegment(mss) {
				return i
			} else if !x.flushed {
				break
			}
		}
		return -1
	}
	prefetch := -1
	for i, x := range c.exchanges {
		if x.hasSegment(mss) && !x.fetch.Prefetch {
			return i
		} else if x.hasSegment(mss) && prefetch < 0 {
			prefetch = i
		}
	}
	return prefetch
}

// sendSegment returns when the segment has left.
func (c *conn) sendSegment(x *exchange) time.Duration {
	size := min(c.net.tcp.MSS, x.size-x.sent)
	left := c.net.now
	if size > 0 {
		left = link.Cross(c.out, &c.dialer.down, left, size)
		c.window.Sent(left)
	}
	x.sent += size
	x.flushed = x.sent == x.size
	if x.flushed && !x.ended {
		c.net.at(left, x, responseLeft)
	}
	if x.flushed || x.sent >= x.tellFrom {
		c.net.at(left+c.rtt-c.rtt/2, x, int64(x.sent))
	}
	return left
}
