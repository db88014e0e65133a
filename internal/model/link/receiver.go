package link

// The client's end of a flow. It hands bytes on in order, so all that arrives
// behind a lost segment is held until that has been sent again. And it
// acknowledges what arrives.
//
// The fate of a packet is known as soon as it is sent, and packets do not
// overtake each other. So the client's side is worked out at once too, ahead of
// time. The sender learns of it only as each ACK's time comes.

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// linuxAckDelay is how long Linux waits for a second segment to acknowledge.
	linuxAckDelay = 40 * time.Millisecond
	// quickAcks is how many segments Linux acknowledges singly when the sender is
	// likely to have a small window: at the start, and after a loss.
	quickAcks = 16
)

// arrival is a packet that will reach the client.
type arrival struct {
	number   int // among the flow's packets
	sent     time.Duration
	returns  time.Duration // when an ACK that is sent on its arrival reaches the sender
	expected int           // the first segment that the client lacks after it
	atOnce   bool          // its ACK waits for no second segment
}

// delivery is a Deliver action that waits for its segment, and all before it, to arrive.
type delivery struct {
	segment int
	stream  *Stream // nil for a message that the handshake awaits
	bytes   unit.Bytes
	last    bool
}

type flowReceiver struct {
	ackDelay time.Duration // how long an ACK waits for a second segment
	quick    int           // segments still to be acknowledged singly
	linux    bool          // it has quick ACKs

	arrivals queue[arrival] // whose ACK has not reached the sender
	missing  []int          // segments of which no copy is on its way, in order
	held     queue[delivery]
	left     time.Duration // when the latest packet that arrives has left the wires
}

// miss notes that a new segment will not arrive.
func (r *flowReceiver) miss(segment int) { r.missing = append(r.missing, segment) }

// receive notes that p will arrive. next is the flow's.
func (r *flowReceiver) receive(p packet, full bool, returns time.Duration, next int) {
	a := arrival{number: p.number, sent: p.sent, returns: returns, expected: next}
	if len(r.missing) > 0 { // it is out of order, or fills a gap
		if i, found := slices.BinarySearch(r.missing, p.segment); found {
			r.missing = slices.Delete(r.missing, i, i+1)
		}
		if a.atOnce = true; len(r.missing) > 0 {
			a.expected = r.missing[0]
		}
	} else if r.linux {
		a.atOnce = !full || r.quick > 0
		r.quick--
	}
	r.arrivals.push(a)
}

// nextAck gives the time at which the next ACK reaches the sender, unless another
// packet is sent first, and how many arrivals it covers.
func (r *flowReceiver) nextAck() (returns time.Duration, covers int) {
	switch a := r.arrivals.all(); {
	case len(a) == 0:
		return Never, 0
	case a[0].atOnce:
		return a[0].returns, 1
	case len(a) > 1 && a[1].returns <= a[0].returns+r.ackDelay:
		return a[1].returns, 2
	default:
		return a[0].returns + r.ackDelay, 1
	}
}

// deliver gives out the deliveries that no missing segment holds up. They arrive
// with the latest packet.
func (out *sender) deliver(s *Scheduler, left time.Duration) {
	r := &out.conn.flow.receiver
	for ; r.held.len() > 0; r.held.drop(1) {
		switch d := &r.held.all()[0]; {
		case len(r.missing) > 0 && r.missing[0] <= d.segment:
			return
		case d.stream == nil:
			s.set(&out.conn.handshake.client, left+out.delay)
		case !d.stream.cancelled:
			a := s.emit(Deliver, left+out.delay)
			a.Stream, a.Left, a.Bytes, a.Last = d.stream, left, d.bytes, d.last
		}
	}
}
