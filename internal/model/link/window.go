package link

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// SlowStart is a flavour of TCP's opening.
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

// Window is the sending state of one direction of a connection. Nothing is
// lost on our links, so each ACK's arrival is known once its segment has left.
// For each segment call Opens, reserve the wires from then, and call Sent.
type Window struct {
	rtt         time.Duration
	size, limit int // segments
	inFlight    int
	delayed     bool
	acks        []ack // acks[next:] are on their way, earliest first
	next        int
}

type ack struct {
	at       time.Duration
	segments int
}

// Reset makes w the window of a new connection.
func (w *Window) Reset(tcp TCP, rtt time.Duration) {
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
	*w = Window{rtt: rtt, size: min(size, limit), limit: limit, delayed: tcp.SlowStart == DelayedAck, acks: w.acks[:0]}
}

// Opens returns the first time, from now on, at which a segment may start.
func (w *Window) Opens(now time.Duration) time.Duration {
	for w.next < len(w.acks) && (w.acks[w.next].at <= now || w.inFlight >= w.size) {
		a := w.acks[w.next]
		w.next++
		now = max(now, a.at)
		w.inFlight -= a.segments
		w.size = min(w.size+1, w.limit)
	}
	return now
}

// Sent notes that a segment's last byte left at end. It reaches the receiver
// half a round trip later.
func (w *Window) Sent(end time.Duration) {
	w.inFlight++
	if len(w.acks) == cap(w.acks) && w.next >= len(w.acks)/2 {
		w.acks, w.next = w.acks[:copy(w.acks, w.acks[w.next:])], 0
	}
	at := end + w.rtt
	if w.delayed {
		if last := len(w.acks) - 1; last >= w.next && w.acks[last].segments == 1 && at <= w.acks[last].at {
			w.acks[last] = ack{at, 2}
			return
		}
		at += loneAckDelay
	}
	w.acks = append(w.acks, ack{at, 1})
}
