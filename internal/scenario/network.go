package scenario

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Limits, all stated in docs/scenario.md.
const (
	maxRoundTrip      = time.Hour
	maxChain          = unit.Bytes(64 << 10)
	maxUnsent         = unit.Bytes(64 << 20)
	maxTickets        = 16
	maxTicketLifetime = 7 * day // TLS 1.3's own
)

// ClientTLS is how the clients' connections are secured. A flash crowd's
// protocol has no TLS.
func (s *Scenario) ClientTLS() link.TLS {
	if s.TLS == link.NoTLS || s.Crowd != nil {
		return link.TLS{}
	}
	return link.TLS{Version: s.TLS, Handshake: s.Handshake}
}

func (s *Scenario) checkNetwork(c checker) {
	if s.TCP.FillSendBuffer && s.Clock == Live && s.Timing == Measured {
		c.fail("tcp.fill_send_buffer", "a measured run's server writes ahead by tcp.unsent only; give that a size, or use timing: modelled or clock: virtual")
	}
}

func checkTCP(c checker, t *link.TCP) {
	within(c, "mss", t.MSS, 64, 64<<10)
	within(c, "receive_window", t.ReceiveWindow, t.MSS, unit.Unlimited)
	within(c, "packet_overhead", t.PacketOverhead, 0, link.MaxPacketOverhead)
	within(c, "unsent", t.Unsent, 0, maxUnsent)
	oneOf(c, "slow_start", t.SlowStart, link.Naive, link.BSD, link.DelayedAck, link.IW10, link.NoSlowStart)
}

func checkHandshake(c checker, h *link.Handshake) {
	within(c, "certificate_chain", h.Chain, 0, maxChain)
	oneOf(c, "key_share", h.KeyShare, link.MLKEM, link.X25519)
	within(c, "tickets", h.Tickets, 0, maxTickets)
	within(c, "ticket_lifetime", h.TicketLifetime, 0, maxTicketLifetime)
}

func checkLink(c checker, l *link.Spec) {
	within(c, "rtt", l.RTT.Mean, 0, maxRoundTrip)
	within(c, "jitter", l.Jitter.Mean, 0, maxRoundTrip)
	if l.Queue != "" {
		oneOf(c, "queue", l.Queue, link.Fair, link.FIFO)
	}
	if l.Queue == link.FIFO && l.Buffer != (link.Buffer{}) {
		c.fail("buffer", "a link with queue: fifo holds whole responses and drops none; leave out one of the two")
	}
	if l.Queue == link.FIFO && l.Trace.Up != "" {
		c.fail("trace.up", "a link with queue: fifo sends at a steady rate; leave out one of the two")
	}
}
