package clientemu

// With timing: measured the link lies under the socket, and not beside it:
//
//	browser <-> conn <-> HTTP <-> TLS <-> shaping.Conn ==link== first hop
//
// Every real byte waits its turn on the link, those of handshakes and control
// frames too. An exchange still goes through the scheduler, so that the rest of
// this package is the same under both timings, but on a path that takes no
// time. A response therefore ends when its last byte has really been read.

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// instantPath is that of exchanges whose socket is shaped.
func instantPath() *shaping.Path {
	tcp := link.DefaultTCP()
	tcp.SlowStart = link.NoSlowStart
	return &shaping.Path{Path: link.Path{Client: new(link.Endpoint), Server: new(link.Endpoint), TCP: tcp}, Measured: true}
}

// gauge reads a conn's shaped socket, for what an exchange cannot see from above
// it. It lives inside the loop. Without a socket, every reading is zero.
type gauge struct {
	socket  *shaping.Conn
	counted unit.Bytes    // of the bytes sent down the link, those that an exchange has counted
	queued  time.Duration // the same for the time spent behind other connections
}

// received notes that an exchange has counted all that has arrived.
func (g *gauge) received() {
	if g.socket != nil {
		g.counted = max(g.counted, g.socket.Received())
	}
}

// advancedSince reports whether more than *mark bytes have arrived, and moves the
// mark. A response that waits behind others on its connection has not timed out.
func (g *gauge) advancedSince(mark *unit.Bytes) bool {
	if g.socket == nil || g.socket.Received() == *mark {
		return false
	}
	*mark = g.socket.Received()
	return true
}

// measureEnd takes the readings of x, which ends now.
func (x *exchange) measureEnd(now time.Duration) {
	k, g := x.conn, &x.conn.gauge
	if g.socket == nil {
		return
	}
	x.noteLag(g.socket.Late(x.start))
	x.queued, g.queued = g.socket.Queued()-g.queued, g.socket.Queued()

	// The bytes on their way count as the traffic of a transfer that is stopped.
	// They cannot be told apart, so none do if a user's response may be among them.
	shared := slices.ContainsFunc(k.exchanges, func(other *exchange) bool {
		return other != x && !other.fetch.Prefetch && other.start+k.wire.RTT/2 < now
	})
	if x.complete || shared {
		return
	}
	if x.onTheirWay = g.socket.Sent() - g.counted; x.begun && x.length >= 0 {
		x.onTheirWay = min(x.onTheirWay, x.head+x.length-x.stream.Sent())
	}
	g.counted += x.onTheirWay
}

// sent is the number of the response's bytes that have started across the link.
func (x *exchange) sent() unit.Bytes { return x.stream.Sent() + x.onTheirWay }
