package link

// A connection with a flow plays its handshake packet by packet, since each may
// wait in a buffer or be lost. With TLS 1.3 and HTTP/2 it goes like this:
//
//	client                              server
//	SYN                          -->
//	                             <--    SYN-ACK
//	ACK, ClientHello             -->
//	                             <--    ServerHello, certificates, Finished
//	Finished, settings, request  -->
//	                             <--    tickets, settings, their ACK, response
//
// The server's messages are segments like any other. The small ones in the last
// line are still in flight when the response starts, and each takes a place in
// the first window.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// synTimeout is how long a SYN or a SYN-ACK waits for its answer.
	synTimeout = time.Second

	// HTTP/2's first frames.
	h2ClientSettings = 24 + 27 + 13 // the preface, SETTINGS and WINDOW_UPDATE
	h2ServerSettings = 27 + 13
	h2SettingsAck    = 9
)

// handshake is the state of a connection that is being opened.
type handshake struct {
	conn        *Conn
	step        handshakeStep
	flights     flights
	flight      int // the index of the client's next
	tickets     int
	hasSettings bool // the server has written those of HTTP/2

	client, server Timer
}

type handshakeStep uint8

const (
	lookingUp handshakeStep = iota
	awaitingSynAck
	awaitingFlight
)

// begin dials c at now.
func (h *handshake) begin(s *Scheduler, now time.Duration, c *Conn) {
	*h = handshake{conn: c, client: Timer{waiter: h}, server: Timer{waiter: (*synAck)(h)}}
	if c.path.Wait > 0 || h.client.MayLag() {
		s.set(&h.client, now+c.path.Wait)
	} else {
		h.wake(s, now, now)
	}
}

// wake plays the client's next step.
func (h *handshake) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	c, p := h.conn, &h.conn.path
	switch h.step {
	case lookingUp:
		h.step = awaitingSynAck
		_, arrives := c.sendUp(now, 0, synTimeout)
		s.set(&h.server, arrives)
		return Never
	case awaitingSynAck:
		h.step = awaitingFlight
		h.flights, h.tickets = p.TLS.flights(p.Client.canResume(p.Peer, now))
		_, c.down.free = c.sendUp(now, 0, 0) // the ACK
	case awaitingFlight:
		c.flow.receiver.talking = true
	}
	if size := h.flights[h.flight]; size > 0 {
		_, c.down.free = c.sendUp(now, size, c.flow.rtt.timeout())
	}
	if size := h.flights[h.flight+1]; size > 0 {
		c.down.writeMessage(size)
		c.flow.receiver.held.push(delivery{segment: c.flow.written() - 1})
		if h.flight += 2; h.flights[h.flight] == 0 { // the server has finished first
			h.writeSettings()
		}
	} else {
		h.finish(s, now)
	}
	c.down.resume(s, now)
	return Never
}

// finish sends what follows the client's last flight, and then the requests that have waited.
func (h *handshake) finish(s *Scheduler, now time.Duration) {
	c, p := h.conn, &h.conn.path
	for range h.tickets {
		c.down.writeMessage(ticketBytes)
	}
	if h.writeSettings(); c.mode == Multiplexed {
		record := p.TLS.Version.recordOverhead()
		_, c.down.free = c.sendUp(now, h2ClientSettings+record, c.flow.rtt.timeout())
		c.down.writeMessage(h2SettingsAck + record)
	}
	if p.TLS.Version != NoTLS && p.TLS.Tickets > 0 {
		arrives := now // TLS 1.2's ticket came with the server's last flight
		if p.TLS.Version == TLS13 {
			arrives += p.RTT
		}
		p.Client.keepTicket(p.Peer, now, arrives, p.TLS.TicketLifetime)
	}
	c.establish(s, now)
}

// writeSettings has an HTTP/2 server write its settings, unless it has done so.
func (h *handshake) writeSettings() {
	if c := h.conn; c.mode == Multiplexed && !h.hasSettings {
		h.hasSettings = true
		c.down.writeMessage(h2ServerSettings + c.path.TLS.Version.recordOverhead())
	}
}

// synAck is the server's side of a handshake.
type synAck handshake

// wake sends the SYN-ACK.
func (h *synAck) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	c := h.conn
	x := c.down.transmit(now, c.path.TCP.PacketOverhead)
	if x.dropped {
		return now + synTimeout
	}
	arrives := x.left + c.down.delay
	c.flow.rtt.first(c.ackReturns(arrives) - now)
	s.set(&h.client, arrives)
	return Never
}

// sendUp sends n bytes from the client at now, as one packet or more. They have
// no window and pass no buffer. A lost one is played as a delay, of timeout at
// first and twice that with each further loss, which holds up all behind it.
func (c *Conn) sendUp(now time.Duration, n unit.Bytes, timeout time.Duration) (left, arrives time.Duration) {
	p := &c.path
	packets := max((n+p.TCP.MSS-1)/p.TCP.MSS, 1)
	left, _ = cross(&p.Client.up, &p.Server.down, now, n+packets*p.TCP.PacketOverhead)
	var delay time.Duration
	for ; packets > 0 && c.upLoss.share > 0 && timeout > 0; packets-- {
		var waited time.Duration
		for losses := 0; c.upLoss.strikes(); losses++ {
			waited += backOff(timeout, losses)
		}
		delay = max(delay, waited)
	}
	c.upArrives = max(c.upArrives, left+delay+p.RTT/2)
	return left, c.upArrives
}

// ackReturns is when an ACK that the client sends at that time reaches the
// server. It takes its time on the client's uplink, but holds nothing up there.
func (c *Conn) ackReturns(sent time.Duration) time.Duration {
	if t := c.path.Client.up.trace; t != nil {
		return t.leaves(t.before(sent)+1) + c.path.RTT/2
	}
	return sent + c.ackTime + c.path.RTT/2
}
