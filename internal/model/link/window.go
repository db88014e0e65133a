package link

// TCP lets a sender have only so many segments unacknowledged: its window. The
// two ends are kept apart here. The receiver decides, from the segments that
// reach it, when it sends an ACK. The window knows nothing but the ACKs that
// have come back.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// SlowStart is the way in which a new connection's window opens.
type SlowStart string

// In every flavour but NoSlowStart the window grows by one segment per ACK.
const (
	Naive       SlowStart = "naive"       // starts at 1 segment
	BSD         SlowStart = "bsd"         // starts at 2
	DelayedAck  SlowStart = "delayed-ack" // starts at 2; every second segment is acknowledged
	IW10        SlowStart = "iw10"        // starts at 10
	NoSlowStart SlowStart = "none"        // only the receive window holds
)

// loneAckDelay is how long a delayed-ack receiver waits for a second segment.
const loneAckDelay = 200 * time.Millisecond

// TCP holds the settings that all connections of a run share.
type TCP struct {
	MSS           unit.Bytes `yaml:"mss"`
	SlowStart     SlowStart  `yaml:"slow_start"`
	ReceiveWindow unit.Bytes `yaml:"receive_window"`
}

// DefaultTCP is a present-day stack.
func DefaultTCP() TCP { return TCP{MSS: 1460, SlowStart: IW10, ReceiveWindow: 4 << 20} }

// window is a sender's congestion window, counted in segments.
type window struct {
	size     int
	limit    int // the receive window
	inFlight int // sent and not yet acknowledged
}

func newWindow(tcp TCP) window {
	limit := int(min(max(tcp.ReceiveWindow/tcp.MSS, 1), 1<<30))
	size := limit
	switch tcp.SlowStart {
	case Naive:
		size = 1
	case BSD, DelayedAck:
		size = 2
	case IW10:
		size = 10
	}
	return window{size: min(size, limit), limit: limit}
}

func (w *window) full() bool { return w.inFlight >= w.size }

func (w *window) sent() { w.inFlight++ }

// acked takes one ACK, which covers so many segments.
func (w *window) acked(segments int) {
	w.inFlight -= segments
	w.size = min(w.size+1, w.limit)
}

// receiver is the end of a connection that acknowledges segments.
type receiver struct {
	delaysAcks bool
	arrivals   []time.Duration // arrivals[first:] are those of the segments in flight, in order
	first      int
}

// expect notes that a segment will arrive at that time.
func (r *receiver) expect(at time.Duration) {
	if len(r.arrivals) == cap(r.arrivals) && r.first >= len(r.arrivals)/2 { // reuse the room of forgotten ones
		r.arrivals, r.first = r.arrivals[:copy(r.arrivals, r.arrivals[r.first:])], 0
	}
	r.arrivals = append(r.arrivals, at)
}

// nextAck gives the time at which the oldest segment in flight is acknowledged,
// unless another is sent first, and how many segments that ACK covers. It covers
// none if none is in flight.
func (r *receiver) nextAck() (at time.Duration, segments int) {
	switch inFlight := r.arrivals[r.first:]; {
	case len(inFlight) == 0:
		return Never, 0
	case !r.delaysAcks:
		return inFlight[0], 1
	case len(inFlight) > 1 && inFlight[1] <= inFlight[0]+loneAckDelay:
		return inFlight[1], 2
	default:
		return inFlight[0] + loneAckDelay, 1
	}
}

// forget drops the oldest segments, whose ACK has reached the sender.
func (r *receiver) forget(segments int) { r.first += segments }
