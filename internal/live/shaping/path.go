package shaping

import (
	"context"
	"net"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Path is what one connection crosses, and what its two real ends have agreed.
// The client's process plays all of it.
type Path struct {
	link.Path

	// Bucket says that the server shares out its link itself, with a Listener.
	// The Server endpoint is then this connection's own.
	Bucket bool
	// Stamped says that messages carry tracetime.DueHeader.
	Stamped bool
	// Measured says that nothing is backdated: the sender has bytes when they are read.
	Measured bool
	// ReportsBacklog has a Conn tell the server, which must have a Listener, when
	// the link has room for more.
	ReportsBacklog bool
	// BodyWithHead says that the server has the whole body of a response when it
	// has the head, as the origin does. A proxy may still be fetching it.
	BodyWithHead bool
}

// ReadAhead is how many bytes to keep read but not yet sent. They must last for
// the loop's lag and a late reader. But under a Bucket they must be few, since
// what is read has used the server's link even if the client then cancels.
func (p *Path) ReadAhead(c tracetime.Clock) unit.Bytes {
	const most = 4 << 20
	least := unit.Bytes(256 << 10)
	if p.Bucket {
		least = 4 << 10
	}
	rate := p.downRate()
	if rate == 0 {
		return most
	}
	return unit.Bytes(min(float64(least)+float64(rate)*c.ToTrace(maxLag*3/2).Seconds(), most))
}

// downRate is that of the slower link towards the client. Zero has no limit.
func (p *Path) downRate() unit.Rate {
	rate := p.Client.Down()
	if server := p.Server.Up(); rate == 0 || server != 0 && server < rate {
		rate = server
	}
	return rate
}

// mayLag is how far the loop's sending may lag behind the clock without showing on p.
func (p *Path) mayLag() time.Duration {
	if p.Measured {
		return 0
	}
	return p.RTT / 2
}

// DialFunc opens a connection, like net.Dialer's DialContext.
type DialFunc = func(ctx context.Context, network, addr string) (net.Conn, error)

// Socket dials real sockets. Under a Bucket their buffers are kept small.
func (p *Path) Socket() DialFunc {
	d := &net.Dialer{KeepAlive: -1}
	if p.Bucket {
		d.Control = smallReceiveBuffer
	}
	return d.DialContext
}

// Backdater works out when the model's server had each byte of one response.
// That is when the byte was read, less the testbed's own lateness.
//
// Say that a request should reach the server at 100 ms but is written at 103, and
// the response is read at 110. The server took 7 ms, so the response counts as
// ready at 107. If the response is stamped, its stamp gives the time instead.
type Backdater struct {
	// Late is the lateness known so far: that of writing the request, and then
	// that of reading a stamped head.
	Late time.Duration

	due          time.Duration // of the head
	bodyWithHead bool
}

// Head takes the response's tracetime.DueHeader, which was read at now.
func (d *Backdater) Head(p *Path, header string, requestArrived, now time.Duration) {
	if due, ok := tracetime.ParseDue(header); ok && p.Stamped {
		d.due, d.bodyWithHead = min(max(due, requestArrived), now), p.BodyWithHead
		d.Late = now - d.due
	}
}

// Ready gives the time at which the server had bytes that were read at now.
func (d *Backdater) Ready(now time.Duration) time.Duration {
	if d.bodyWithHead {
		return d.due
	}
	return now - d.Late
}
