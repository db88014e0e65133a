package clientemu

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// countAhead is how far a response is read ahead of its link. It can be large,
// since clients count bytes and hold none. It needs to be large: a server tells its
// predictor of a response once it has written it, and on the virtual clock that
// is at once. Under a server's token bucket a smaller figure is used.
const countAhead = 8 << 20

// socket is the real side of a conn. Its methods are called inside the loop,
// and do not block.
type socket interface {
	write(x *exchange)
	// promote tells the server that a user now waits for the prefetch x.
	promote(x *exchange)
	close()
}

// conn is a connection as the model has it. It lives inside the loop.
type conn struct {
	client    *client
	wire      *shaping.Path // what the socket crosses
	path      *shaping.Path // of its exchanges: the same, unless the socket itself is shaped
	gauge     gauge
	model     *link.Conn
	mode      link.Mode
	readAhead unit.Bytes
	socket    socket
	session   *runtls.Session
	exchanges []*exchange // in the order of their requests, until each has ended

	// onOpen tells the browser that the handshake has ended. It is nil unless that is awaited.
	onOpen func(at time.Duration)

	// lastRead is when the latest response had really been read to its end.
	lastRead time.Duration

	requests, responses request.H2Sizer // h2
}

func newConn(c *client, d browser.Dial) *conn {
	r := c.replay
	path := r.network.Path(c.endpoint, d, 0, r.Shards == 1 && r.Proxy == "")
	path.Stamped = path.Stamped && !r.External
	k := &conn{client: c, wire: path, path: path, mode: link.Ordered, readAhead: countAhead, session: c.sessionWith(d.Peer)}
	if path.Measured {
		k.path = instantPath()
		// A FIFO link must be given whole responses.
		path.ReportsBacklog = c.settings.Protocol == scenario.H2 && !r.External && !path.Server.FIFO()
	} else if path.Bucket {
		k.readAhead = path.ReadAhead(r.Clock)
	}
	switch protocol := c.settings.Protocol; {
	case protocol == scenario.H2:
		k.mode, k.socket = link.Multiplexed, newH2(k)
	case protocol == scenario.Pipelined && path.Stamped:
		// A request is stamped with the time at which the server can take it. That
		// is known only once the response before it has been read.
		k.mode, k.socket = link.Serial, newH1(k)
	default:
		k.socket = newH1(k)
	}
	k.model = r.loop.Open(c.now, k.path, k.mode)
	return k
}

// awaitOpen waits for the model's handshake, or for the real one if the socket is shaped.
func (k *conn) awaitOpen(id browser.ConnID) bool {
	c := k.client
	k.socket.(*h1).mayHaveIdled = true
	if !k.wire.Measured && !c.replay.loop.AwaitOpen(c.now, k.model, k) {
		return false
	}
	k.onOpen = func(at time.Duration) { c.act(at, func() { c.browser.Opened(c.now, id) }) }
	return true
}

// Perform takes the scheduler's word that the handshake has ended.
func (k *conn) Perform(a *link.Action) { k.opened(a.At) }

func (k *conn) opened(at time.Duration) {
	if tell := k.onOpen; tell != nil {
		k.onOpen = nil
		tell(at)
	}
}

func (k *conn) send(f *browser.Fetch) {
	c, r := k.client, k.client.replay
	x := &exchange{conn: k, fetch: f, request: request.For(f, c.name, r.catalog, r.Site, c.now), start: c.now, room: shaping.NewSignal()}
	x.request.H2, x.request.ToProxy = k.mode == link.Multiplexed, r.network.Topology.KnownProxy()
	if r.Proxy != "" {
		x.request.ToProxy, x.request.Hosts = true, []string{r.Upstream}
	}
	x.header = x.request.Header()
	if !c.browser.WatchesProgress(f) {
		x.tellFrom = unit.Unlimited
	}
	x.stream.Owner, x.stream.LowPriority = x, f.Yields()
	x.stream.Priority, x.stream.Sequential = f.Use.Rank(), f.Use.Sequential()
	if k.exchanges = append(k.exchanges, x); len(k.exchanges) == 1 {
		k.gauge.received()
	}

	size := x.request.Bytes()
	if x.request.H2 {
		size = k.requests.Request(&x.request, x.header)
	}
	r.loop.Request(c.now, k.model, k.path, &x.stream, size)
}

func (k *conn) exchangeOf(f *browser.Fetch) *exchange {
	return k.exchanges[slices.IndexFunc(k.exchanges, func(x *exchange) bool { return x.fetch == f })]
}

// reconnect replaces an HTTP/1 socket, and sends again each request that has no
// answer yet. Our own roles close idle sockets by the wall clock, which is no part
// of the scenario, so that is free. Someone else's proxy costs a new handshake.
func (k *conn) reconnect() {
	k.socket.close()
	k.socket, k.gauge = newH1(k), gauge{}
	for _, x := range k.exchanges {
		switch {
		case !x.written || x.begun:
		case k.client.replay.Proxy == "":
			k.socket.write(x)
		default:
			x.written = false
			x.stream.Resend(x.requestArrived)
		}
	}
}

func (k *conn) close() {
	k.onOpen = nil
	for len(k.exchanges) > 0 { // only when the replay is stopped
		k.exchanges[len(k.exchanges)-1].leave(k.client.now)
	}
	k.socket.close()
}
