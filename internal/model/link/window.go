package link

// TCP lets a sender have only so many segments unacknowledged: its window. The
// two ends are kept apart here. The receiver decides, from the segments that
// reach it, when it sends an ACK. The window knows nothing but the ACKs that
// have come back.
//
// This is the window of the papers, which only ever grows. Linux's is in flow.go.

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

	PacketOverhead   unit.Bytes `yaml:"packet_overhead,omitempty"`    // TCP's and IP's headers, on top of MSS
	RestartAfterIdle bool       `yaml:"restart_after_idle,omitempty"` // a window that is not used shrinks
	Unsent           unit.Bytes `yaml:"unsent,omitempty"`             // what an h2 server writes ahead, and cannot reorder
	FillSendBuffer   bool       `yaml:"fill_send_buffer,omitempty"`   // and, on top of that, all that Linux's socket takes
}

// Values of PacketOverhead.
const (
	LinuxOverhead     unit.Bytes = 52 // IPv4's and TCP's headers, with timestamps
	MaxPacketOverhead unit.Bytes = 1000
)

// DefaultTCP has a present-day stack's sizes, and no headers.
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
	arrivals   queue[time.Duration] // of the segments in flight
}

// nextAck gives the time at which the oldest segment in flight is acknowledged,
// unless another is sent first, and how many segments that ACK covers. It covers
// none if none is in flight.
func (r *receiver) nextAck() (at time.Duration, segments int) {
	switch inFlight := r.arrivals.all(); {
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
