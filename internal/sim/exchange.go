package sim

import (
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// server answers the exchanges of a connection, by begin and then supply.
type server interface {
	serve(x *exchange)
	// end is called once for each serve: when the last byte has left the
	// server's link, or, with x.gone set, when the asker has left before that.
	end(x *exchange)
}

// receiver is the asker of an exchange.
type receiver interface {
	// receive tells that so many bytes of the response, its header included,
	// have arrived. When that is x.size, the exchange is over.
	receive(x *exchange, bytes unit.Bytes)
}

// exchange is a request and its response on one connection.
type exchange struct {
	requestHead
	response
	visit

	fetch    *browser.Fetch
	receiver receiver
	conn     *conn
	// tellFrom is the least number of bytes that the receiver wants to hear of.
	// It always hears of the last.
	tellFrom unit.Bytes

	size     unit.Bytes // of the response
	supplied unit.Bytes // by the server
	ready    unit.Bytes // what of that may be sent
	sent     unit.Bytes

	arrived, admitted, begun, flushed, ended, gone bool
}

// The steps of an exchange. Any other is a count of bytes that have arrived.
const (
	requestLeaves = -1 - iota
	requestArrives
	serverHasWaited
	responseLeft
)

func (x *exchange) act(step int64) {
	if x.gone {
		return
	}
	c := x.conn
	switch step {
	case requestLeaves:
		left := link.Cross(&c.dialer.up, &c.listener.down, c.net.now, x.bytes)
		c.net.at(left+c.rtt/2, x, requestArrives)
	case requestArrives:
		x.arrived = true
		c.admit()
	case serverHasWaited:
		x.node.lookUp(x, true)
	case responseLeft:
		x.end()
	default:
		whole := unit.Bytes(step) == x.size
		if whole {
			c.remove(x)
			x.gone = true
		}
		x.receiver.receive(x, unit.Bytes(step))
		if whole { // nothing else is due for it, and no flight or line holds it
			c.net.freeExchanges.Put(x)
		}
	}
}

// begin starts the response, once x.response is filled in.
func (x *exchange) begin() {
	x.begun, x.size = true, x.header+x.body
	if x.leavesAfter >= 0 {
		x.tellFrom = x.header + x.leavesAfter
	}
}

// supply makes the header and so many bytes of the body available.
func (x *exchange) supply(body unit.Bytes) {
	c := x.conn
	if c == nil {
		if body == x.body {
			x.assembly.take(x)
		}
		return
	}
	x.supplied = x.header + body
	l := c.listener.line
	if l == nil {
		x.ready = x.supplied
		c.wake()
	}
	if !x.complete() {
		return
	}
	if l != nil {
		l.waiting = append(l.waiting, x)
		l.wake(c.net)
	}
	if x.node != nil { // as a server sees it, what the socket has taken is sent
		x.node.learn(x)
	}
	if c.listener.up.Rate == 0 { // an ideal link takes it all at once
		x.end()
	}
	if len(c.exchanges) > 1 {
		c.admit()
	}
}

func (x *exchange) complete() bool { return x.begun && x.supplied == x.size }

func (x *exchange) hasSegment(mss unit.Bytes) bool {
	return !x.flushed && (x.ready-x.sent >= mss || x.ready == x.size && x.complete())
}

func (x *exchange) end() {
	if x.admitted && !x.ended {
		x.ended = true
		x.conn.server.end(x)
	}
}

// leave is the asker's giving up.
func (x *exchange) leave() {
	c := x.conn
	x.gone = true
	c.remove(x)
	x.end()
	if l := c.listener.line; l != nil {
		l.wake(c.net)
	}
}
