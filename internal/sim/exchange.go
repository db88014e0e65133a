package sim

// An exchange joins three parties. The client sends the request and receives
// the response. The server begins the response and supplies its body, perhaps a
// piece at a time. Between them, the link scheduler says when the request
// arrives and when each segment does.

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// server answers the exchanges of a connection, by begin and then supply.
type server interface {
	serve(x *exchange)
	// end is called once for each serve: when the last byte has left the
	// server's link, or, with x.gone set, when the client has left before that.
	end(x *exchange)
}

// receiver is the client of an exchange.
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
	// The receiver is told of a segment only once deliverFrom bytes have arrived.
	// It is always told of the last.
	deliverFrom unit.Bytes
	// watcher, if set, is told of the head, and then says which segment it is to be told of next.
	watcher  *browser.Browser
	headTold bool

	interim  interim
	stream   link.Stream
	size     unit.Bytes // of the response
	supplied unit.Bytes // by the server
	sent     unit.Bytes // by the time that the exchange was gone

	served bool // the server has been given the request
	begun  bool // the server has made the response's head
	ended  bool // the server has been told of the end
	gone   bool // the client has all of the response, or has left
}

// The steps of an exchange. Any other is a count of bytes that have arrived.
const (
	serverHasWaited = -1 - iota
	responseLeft
	interimArrived
)

// Perform carries out an action of the link scheduler.
func (x *exchange) Perform(a *link.Action) {
	if a.Kind == link.Serve {
		x.served = true
		x.conn.server.serve(x)
		return
	}
	if a.Bytes == x.interim.bytes && !a.Last {
		x.conn.net.at(a.At, x, interimArrived)
		return
	}
	if a.Last && !x.ended {
		x.conn.net.at(a.Left, x, responseLeft)
	}
	if x.watcher != nil && !a.Last && !x.gone {
		if a.Bytes < x.stream.DeliverFrom { // it was made before the last call of this
			return
		}
		x.stream.DeliverFrom = x.header + min(x.watcher.NextProgress(x.fetch, a.Bytes-x.header, x.body), x.body)
	}
	x.conn.net.at(a.At, x, int64(a.Bytes))
}

func (x *exchange) act(step int64) {
	switch arrived := unit.Bytes(step); {
	case x.gone:
	case step == serverHasWaited:
		x.node.lookUp(x)
	case step == responseLeft:
		x.end()
	case step == interimArrived:
		x.receiver.(*client).browser.EarlyHints(x.conn.net.now, x.fetch, x.interim.preloads) // no proxy speaks h2
	case arrived < x.size:
		x.receiver.receive(x, arrived)
	default:
		n := x.conn.net
		x.detach()
		x.receiver.receive(x, arrived)
		n.freeExchanges.Put(x) // no event is due for it, and nothing else holds it
	}
}

// begin starts the response, once x.response is filled in.
func (x *exchange) begin() {
	x.header += x.interim.bytes
	x.begun, x.size = true, x.header+x.body
	if x.stream.DeliverFrom = x.deliverFrom; x.leavesAfter != stays {
		x.stream.DeliverFrom = x.header + x.leavesAfter
	} else if x.watcher != nil {
		x.stream.DeliverFrom = x.header
	}
}

// supply makes the header and so many bytes of the body available.
func (x *exchange) supply(body unit.Bytes) {
	if x.conn == nil {
		if body == x.body {
			x.assembly.take(x)
		}
		return
	}
	n, whole := x.conn.net, body == x.body
	n.scheduler.Write(n.now, &x.stream, x.header+body-x.supplied, whole)
	if x.supplied = x.header + body; whole {
		n.scheduler.Whole(n.now, &x.stream, x.size)
	}
	n.perform()
	if !whole {
		return
	}
	if x.node != nil { // as a server sees it, what the socket has taken is sent
		x.node.learn(x)
	}
	if x.conn.unlimited { // an ideal link takes it all at once
		x.end()
	}
	n.scheduler.Answered(n.now, &x.stream)
	n.perform()
}

// end tells the server, once, that it is done with x.
func (x *exchange) end() {
	if x.served && !x.ended {
		x.ended = true
		x.conn.server.end(x)
	}
}

// leave is the client's giving up.
func (x *exchange) leave() {
	n := x.conn.net
	x.detach()
	x.end()
	n.scheduler.Cancel(n.now, &x.stream)
	n.perform()
}

// detach takes x off its connection.
func (x *exchange) detach() {
	c := x.conn
	i := slices.Index(c.exchanges, x)
	c.exchanges = slices.Delete(c.exchanges, i, i+1)
	x.gone, x.sent = true, x.stream.Sent()
}
