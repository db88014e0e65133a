package sim

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/freelist"
	"github.com/prefetchlab/prefetchlab/unit"
)

// network is the connections of a run, on its clock.
type network struct {
	queue
	tcp     link.TCP
	conns   []*conn // by ConnID
	freeIDs []browser.ConnID

	freeExchanges freelist.List[exchange]
}

// end is a host's link, as its connections share it.
type end struct {
	down, up link.Wire
	line     *line // nil unless responses leave first in, first out
}

func newEnd(l *link.Link) *end {
	e := &end{down: link.Wire{Rate: l.Down}, up: link.Wire{Rate: l.Up}}
	if l.Queue == link.FIFO && l.Up != 0 {
		e.line = &line{wire: &e.up}
	}
	return e
}

// open starts a connection whose requests s answers.
func (n *network) open(dialer, listener *end, s server, d browser.Dial, protocol scenario.Protocol) browser.ConnID {
	id := browser.ConnID(len(n.conns))
	if last := len(n.freeIDs) - 1; last >= 0 {
		id, n.freeIDs = n.freeIDs[last], n.freeIDs[:last]
	} else {
		n.conns = append(n.conns, &conn{net: n})
	}
	c := n.conns[id]
	c.dialer, c.listener, c.server, c.protocol = dialer, listener, s, protocol
	c.rtt, c.opened = d.RTT, n.now+d.Wait+d.RTT
	c.sending, c.requests, c.responses = false, request.H2Sizer{}, request.H2Sizer{}
	c.window.Reset(n.tcp, d.RTT)
	c.out = &listener.up
	if listener.line != nil { // the line does the sharing, and a segment still takes its time
		c.out = &link.Wire{Rate: listener.up.Rate}
	}
	return id
}

// Close ends a connection, whose memory the next one will use.
func (n *network) Close(id browser.ConnID) {
	n.conns[id].life++
	n.freeIDs = append(n.freeIDs, id)
}

// Cancel stops a fetch at once, at both ends, and returns the bytes sent.
func (n *network) Cancel(id browser.ConnID, f *browser.Fetch) unit.Bytes {
	c := n.conns[id]
	x := c.exchanges[slices.IndexFunc(c.exchanges, func(x *exchange) bool { return x.fetch == f })]
	x.leave()
	return x.sent
}
