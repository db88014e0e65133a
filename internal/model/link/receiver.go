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
	// quickAcks is how many segments of a connection Linux acknowledges singly, to
	// help its window open. It saves them up while the client is talking back, since
	// an ACK may then ride on the client's next message.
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
	talking  bool          // the client has answered the server promptly, and no ACK has waited in vain since
	owesAck  bool          // the latest arrival's ACK waits for a second segment

	arrivals queue[arrival] // whose ACK has not reached the sender
	missing  []int          // segments of which no copy is on its way, in order
	held     queue[delivery]
	left     time.Duration // when the latest packet that arrives has left the wires
}

// miss notes that a segment will not arrive. It may have been missed before.
func (r *flowReceiver) miss(segment int) {
	if len(r.missing) == 0 || segment > r.missing[len(r.missing)-1] {
		r.missing = append(r.missing, segment)
	}
}

// receive notes that p will arrive, after it has left the wires at that time. next is the flow's.
func (r *flowReceiver) receive(p packet, left, returns time.Duration, next int) {
	if r.owesAck && left > r.left+r.ackDelay {
		r.owesAck, r.talking = false, false
	}
	a := r.arrivals.extend()
	a.number, a.sent, a.returns, a.expected, a.atOnce = p.number, p.sent, returns, next, true
	switch {
	case len(r.missing) > 0: // it is out of order, or fills a gap
		if i, found := slices.BinarySearch(r.missing, p.segment); found {
			r.missing = slices.Delete(r.missing, i, i+1)
		}
		if len(r.missing) > 0 {
			a.expected = r.missing[0]
		}
	case r.quick > 0 && !r.talking:
		r.quick--
	default:
		a.atOnce = r.owesAck
	}
	r.owesAck, r.left = !a.atOnce, left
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

// deliver gives out the deliveries that no missing or unsent segment holds up. They arrive
// with the latest packet.
func (out *sender) deliver(s *Scheduler, left time.Duration) {
	f, r := out.conn.flow, &out.conn.flow.receiver
	for ; r.held.len() > 0; r.held.drop(1) {
		switch d := &r.held.all()[0]; {
		case d.segment >= f.next || len(r.missing) > 0 && r.missing[0] <= d.segment:
			return
		case d.stream == nil:
			s.set(&out.conn.handshake.client, left+out.delay)
		case !d.stream.cancelled:
			a := s.emit(Deliver, left+out.delay)
			a.Stream, a.Left, a.Bytes, a.Last = d.stream, left, d.bytes, d.last
		}
	}
}
