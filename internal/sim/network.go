package sim

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/eventqueue"
	"github.com/prefetchlab/prefetchlab/internal/support/freelist"
	"github.com/prefetchlab/prefetchlab/unit"
)

// network is the clock and the connections of a run. Package link decides when
// each request and segment moves.
type network struct {
	now       time.Duration
	events    eventqueue.Queue[due]
	scheduler link.Scheduler
	tcp       link.TCP

	conns  []*conn          // by ConnID
	closed []browser.ConnID // free for new connections

	freeExchanges freelist.List[exchange]
}

// conn is a TCP connection.
type conn struct {
	link.Conn
	net       *network
	server    server
	protocol  scenario.Protocol
	unlimited bool        // the server's link has no rate
	exchanges []*exchange // those that have not ended
	opening   *opening    // nil unless its handshake was awaited

	requests, responses request.H2Sizer // h2
}

// open starts a connection whose requests s answers.
func (n *network) open(dialer, listener *link.Endpoint, s server, d browser.Dial, protocol scenario.Protocol) browser.ConnID {
	id := browser.ConnID(len(n.conns))
	if last := len(n.closed) - 1; last >= 0 {
		id, n.closed = n.closed[last], n.closed[:last]
	} else {
		n.conns = append(n.conns, nil)
	}
	if n.conns[id] == nil || !n.conns[id].Idle() {
		n.conns[id] = &conn{net: n}
	}
	c := n.conns[id]
	c.server, c.protocol, c.unlimited = s, protocol, listener.Up() == 0
	c.requests.Reset()
	c.responses.Reset()
	mode := link.Serial
	if protocol == scenario.H2 {
		mode = link.Multiplexed
	}
	path := d.Path(dialer, listener, n.tcp)
	n.scheduler.Open(n.now, &c.Conn, &path, mode)
	n.perform()
	return id
}

// send sends x's request.
func (c *conn) send(x *exchange) {
	x.conn = c
	x.stream.Owner, x.stream.LowPriority = x, x.fetch != nil && x.fetch.Yields()
	x.stream.Priority, x.stream.Sequential = x.use.Rank(), x.use.Sequential()
	c.exchanges = append(c.exchanges, x)
	c.net.scheduler.Request(c.net.now, &c.Conn, &x.stream, x.bytes)
	c.net.perform()
}

// Close ends a connection.
func (n *network) Close(id browser.ConnID) {
	if c := n.conns[id]; c.opening != nil {
		c.opening.client, c.opening = nil, nil
	}
	n.closed = append(n.closed, id)
}

// Cancel stops a fetch at once, at both ends, and returns the bytes sent.
func (n *network) Cancel(id browser.ConnID, f *browser.Fetch) unit.Bytes {
	x := n.exchangeOf(id, f)
	x.leave()
	return x.sent
}

// Promote gives a prefetch the priority of a user's request.
func (n *network) Promote(id browser.ConnID, f *browser.Fetch) {
	n.scheduler.Promote(&n.exchangeOf(id, f).stream)
}

func (n *network) exchangeOf(id browser.ConnID, f *browser.Fetch) *exchange {
	exchanges := n.conns[id].exchanges
	return exchanges[slices.IndexFunc(exchanges, func(x *exchange) bool { return x.fetch == f })]
}
