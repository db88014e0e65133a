package link

// A connection joins a client, which dials, to a server. It starts with a
// handshake. After that it carries either HTTP exchanges, whose requests cross
// the link in one piece and whose responses are streams, or one raw stream of
// bytes in each direction.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Path is what a connection crosses.
type Path struct {
	Client, Server *Endpoint
	Wait           time.Duration // before the handshake: the DNS lookup and the connect delay
	RTT            time.Duration
	TCP            TCP
	TLS            TLS
	Peer           *Link      // names the server, so that the client can resume a TLS session with it
	Key            random.Key // draws the connection's losses
}

// hasFlow reports whether the path has anything that the papers' model lacks. If
// so, its connections are played as Linux plays them.
func (p *Path) hasFlow() bool {
	return p.TLS.Version != NoTLS || p.TCP.PacketOverhead > 0 || p.TCP.RestartAfterIdle || p.TCP.Unsent > 0 || p.TCP.FillSendBuffer ||
		p.Client.needsFlow || p.Server.needsFlow
}

// Handshake is how long after dialing the client knows that TCP's connection is
// open, or that it was refused, if no packet of it waits or is lost.
func (p *Path) Handshake() time.Duration { return p.Wait + p.RTT }

// reconnectTime is that of the round trips of a handshake that resumes a session.
func (p *Path) reconnectTime() time.Duration {
	if p.TLS.Version != NoTLS {
		return 2 * p.RTT
	}
	return p.RTT
}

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
	established time.Duration // when the client may first send; Never while that is not known
	serverFree  time.Duration // when the server last answered a request
	down        sender        // from the server to the client
	up          *sender       // of a raw connection
	opening     *opening      // nil unless AwaitOpen has been called

	// The rest is used only with a flow.
	hasFlow          bool
	flow             *flow
	handshake        handshake
	upLoss, downLoss lossDraws
	upArrives        time.Duration // when the latest bytes of the client reach the server
	ackTime          time.Duration // that of an ACK on the client's uplink
}

// Open dials c at now. c is new, or Idle and no longer used.
func (s *Scheduler) Open(now time.Duration, c *Conn, p *Path, mode Mode) {
	s.open(now, c, p, mode, nil)
}

// open is Open. up is the client's sender, if the connection is raw.
func (s *Scheduler) open(now time.Duration, c *Conn, p *Path, mode Mode, up *sender) {
	c.path, c.mode, c.established, c.serverFree, c.up, c.hasFlow = *p, mode, now+p.Handshake(), -Never, up, p.hasFlow()
	c.opening = nil
	// The server learns of the connection from the handshake's last ACK.
	c.down.reset(c, &p.Server.up, &p.Client.down, c.established+p.RTT/2)
	c.down.windowed, c.down.window = true, newWindow(p.TCP)
	c.down.delay = p.RTT - p.RTT/2
	if c.down.fifo = p.Server.fifo; c.down.fifo != nil {
		// The FIFO queue shares out the real wire, but a segment still takes its time.
		c.down.from = &wire{rate: p.Server.up.rate}
	}
	if !c.hasFlow {
		return
	}
	if c.flow == nil {
		c.flow = new(flow)
	}
	c.flow.reset(now, p.TCP, mode)
	c.downLoss = lossDraws{share: p.Client.loss, key: p.Key.Nth(0)}
	c.upLoss = lossDraws{share: p.Server.loss, key: p.Key.Nth(1)}
	c.established, c.down.free, c.upArrives, c.ackTime = Never, Never, now, p.Client.up.rate.Time(p.TCP.PacketOverhead)
	c.handshake.begin(s, now, c)
}

// OpenRaw dials c at now, to carry bytes whose meaning is unknown: up from the
// client, and down from the server. Only down is held back by a window. The path's
// TLS is left out, since any that there is comes as bytes.
func (s *Scheduler) OpenRaw(now time.Duration, c *Conn, p *Path, up, down *Stream) {
	plain := *p
	plain.TLS = TLS{}
	s.open(now, c, &plain, Ordered, new(sender))
	c.up.reset(c, &p.Client.up, &p.Server.down, c.established)
	up.raw, down.raw = true, true
	c.up.add(up)
	c.down.add(down)
}

// establish ends the handshake of a connection with a flow, and sends what has waited for that.
func (c *Conn) establish(s *Scheduler, now time.Duration) {
	if c.established = now; c.opening != nil {
		s.set(&c.opening.timer, now)
	}
	if c.up != nil {
		c.up.free = now
		c.up.resume(s, now)
		return
	}
	for _, st := range c.down.streams.all() {
		st.start(s, now)
	}
}

// Idle reports that the driver holds no timer that c needs, so that Open may reuse it.
func (c *Conn) Idle() bool {
	return !c.down.timer.pending && (!c.hasFlow || c.established != Never && len(c.flow.receiver.missing) == 0)
}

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

// start sends st's request, which was made at that time, or has it wait for the handshake.
func (st *Stream) start(s *Scheduler, made time.Duration) {
	if established := st.sender.conn.established; made < established {
		s.set(&st.request.timer, established)
	} else {
		s.set(&st.request.timer, st.wake(s, made, made))
	}
}

// wake moves st's request on: first onto the uplink, and then to the server.
func (st *Stream) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	c, r := st.sender.conn, &st.request
	switch {
	case st.cancelled:
	case r.state == unsent:
		r.state = crossing
		if c.hasFlow {
			_, arrives := c.sendUp(now, r.size+c.path.TLS.Version.recordOverhead(), c.flow.rtt.timeout())
			return arrives
		}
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
	for _, st := range c.down.streams.all() {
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
