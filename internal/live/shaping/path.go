package shaping

import (
	"context"
	"net"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Wires is one host's link.
type Wires struct {
	Down, Up link.Wire
	line     *line // nil unless responses leave whole, in order
}

// NewWires gives the idle wires of l.
func NewWires(l *link.Link) *Wires {
	w := &Wires{Down: link.Wire{Rate: l.Down}, Up: link.Wire{Rate: l.Up}}
	if l.Queue == link.FIFO && l.Up != 0 {
		w.line = &line{rate: l.Up}
	}
	return w
}

// Path is what one connection crosses, seen from the end that dials.
type Path struct {
	Near, Far *Wires
	RTT       time.Duration
	TCP       link.TCP

	// Bucket says that the far end shares out its link itself, with a Listener.
	// Far is then this connection's own.
	Bucket bool
	// Stamped says that messages carry tracetime.DueHeader.
	Stamped bool
	// Whole says that a stamped response's body is due together with its head.
	Whole bool
}

// Request queues a request on the uplink at now, and returns when it arrives.
func (p *Path) Request(now time.Duration, n unit.Bytes) time.Duration {
	return link.Cross(&p.Near.Up, &p.Far.Down, now, n) + p.RTT/2
}

// ReadAhead is how many bytes to keep read but not yet sent. It must bridge the
// loop's hold and a late reader; but what is read ahead has already used the
// far end's bucket.
func (p *Path) ReadAhead(c tracetime.Clock) unit.Bytes {
	const most = 4 << 20
	least := unit.Bytes(256 << 10)
	if p.Bucket {
		least = 4 << 10
	}
	rate := p.Near.Down.Rate
	if far := p.Far.Up.Rate; rate == 0 || far != 0 && far < rate {
		rate = far
	}
	if rate == 0 {
		return most
	}
	return unit.Bytes(min(float64(least)+float64(rate)*c.ToTrace(maxHold*3/2).Seconds(), most))
}

// DialFunc opens a connection, like net.Dialer's DialContext.
type DialFunc = func(ctx context.Context, network, addr string) (net.Conn, error)

// Socket dials real sockets that suit the path.
func (p *Path) Socket() DialFunc {
	d := &net.Dialer{KeepAlive: -1}
	if p.Bucket {
		d.Control = smallReceiveBuffer
	}
	return d.DialContext
}

// Dating gives the bytes of one response the times at which they were ready to
// send, by taking out what is known to be the testbed's own lateness.
type Dating struct {
	Late  time.Duration // so far: that of the request's write, then that of the head
	due   time.Duration
	whole bool
}

// Head takes the response's tracetime.DueHeader, which was read at now. Its request
// arrived at asked.
func (d *Dating) Head(p *Path, header string, asked, now time.Duration) {
	if due, ok := tracetime.ParseDue(header); ok && p.Stamped {
		d.due, d.whole = min(max(due, asked), now), p.Whole
		d.Late = now - d.due
	}
}

// Ready dates bytes that were read at now.
func (d *Dating) Ready(now time.Duration) time.Duration {
	if d.whole {
		return d.due
	}
	return now - d.Late
}
