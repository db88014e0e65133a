package link

// A connection joins a client, which dials, to a server. It starts with a
// handshake. After that it carries either HTTP exchanges, whose requests cross
// the link in one piece and whose responses are streams, or one raw stream of
// bytes in each direction.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Path is what a connection crosses.
type Path struct {
	Client, Server *Endpoint
	Wait           time.Duration // before the handshake: the DNS lookup and the connect delay
	RTT            time.Duration
	TCP            TCP
}

// Handshake is how long after dialing the client knows that the connection is
// open, or that it was refused.
func (p *Path) Handshake() time.Duration { return p.Wait + p.connectTime() }

// connectTime is that of the SYN and its answer.
func (p *Path) connectTime() time.Duration { return p.RTT }

// Mode is how the exchanges of one connection share it.
type Mode uint8

const (
	// Serial is HTTP/1. The server takes a request once it has answered the one
	// before, and responses leave in the order of their requests.
	Serial Mode = iota
	// Ordered is Serial for a real server that does its own waiting: it is given
	// each request on arrival.
	Ordered
	// Multiplexed is HTTP/2. The server takes each request on arrival, and
	// responses take turns, a segment each.
	Multiplexed
)

// Conn is one TCP connection. It must not be copied once it is open.
type Conn struct {
	path        Path
	mode        Mode
	established time.Duration // when the client may first send
	serverFree  time.Duration // when the server last answered a request
	down        sender        // from the server to the client
}

// Open dials c at now. c is new, or Idle and no longer used.
func (c *Conn) Open(now time.Duration, p *Path, mode Mode) {
	c.path, c.mode, c.established, c.serverFree = *p, mode, now+p.Handshake(), -Never
	// The server learns of the connection from the handshake's last ACK.
	c.down.reset(c, &p.Server.up, &p.Client.down, c.established+p.RTT/2)
	c.down.windowed, c.down.window = true, newWindow(p.TCP)
	c.down.delay = p.RTT - p.RTT/2
	if c.down.fifo = p.Server.fifo; c.down.fifo != nil {
		// The FIFO queue shares out the real wire, but a segment still takes its time.
		c.down.from = &wire{rate: p.Server.up.rate}
	}
}

// OpenRaw dials c at now, to carry bytes whose meaning is unknown: up from the
// client, and down from the server. Only down is held back by a window.
func (c *Conn) OpenRaw(now time.Duration, p *Path, up, down *Stream) {
	c.Open(now, p, Ordered)
	client := new(sender)
	client.reset(c, &p.Client.up, &p.Server.down, c.established)
	up.raw, down.raw = true, true
	client.add(up)
	c.down.add(down)
}

// Idle reports that the driver holds no timer of c, so that Open may reuse it.
func (c *Conn) Idle() bool { return !c.down.timer.pending }

// request is how far the request of a stream has come.
type request struct {
	size    unit.Bytes
	state   requestState
	arrived time.Duration
	timer   Timer
}

type requestState uint8

const (
	unsent   requestState = iota // waiting for the handshake
	crossing                     // on its way to the server
	waiting                      // at the server, behind others in a pipeline
	served
	answered
)

// wake moves st's request on: first onto the uplink, and then to the server.
func (st *Stream) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	c, r := st.sender.conn, &st.request
	switch {
	case st.cancelled:
	case r.state == unsent:
		r.state = crossing
		left, _ := cross(&c.path.Client.up, &c.path.Server.down, now, r.size)
		return left + c.path.RTT/2
	default:
		r.state, r.arrived = waiting, now
		c.serve(s)
	}
	return Never
}

// serve hands the server the requests that it can now work on.
func (c *Conn) serve(s *Scheduler) {
	for _, st := range c.down.streams {
		r := &st.request
		if r.state == waiting {
			r.state = served
			at := r.arrived
			if c.mode == Serial {
				at = max(at, c.serverFree)
			}
			s.emit(Serve, at).Stream = st
		}
		if c.mode == Serial && r.state != answered {
			return
		}
	}
}
