package link

// All of a host's connections share its link, which is a wire in each
// direction. A wire sends what it is given in order, at its rate. A segment
// crosses two wires, the sender's up and the receiver's down, and takes the time
// of the slower.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Endpoint is the state of one host's link. The zero Endpoint has no limit.
type Endpoint struct {
	down, up wire
	fifo     *fifo // nil if connections take turns by the segment

	loss      Loss
	needsFlow bool      // it has loss, a buffer or a trace
	sessions  []session // TLS sessions that the host can resume, oldest first
}

// NewEndpoint gives l while it is idle.
func NewEndpoint(l *Link) *Endpoint {
	e := &Endpoint{
		down: wire{rate: l.Down, trace: l.downTrace, buffer: l.Buffer.bytes(l.Down)},
		up:   wire{rate: l.Up, trace: l.upTrace, buffer: l.Buffer.bytes(l.Up)},
		loss: l.Loss, needsFlow: l.Loss > 0 || l.Buffer != Buffer{} || l.downTrace != nil || l.upTrace != nil,
	}
	if l.Queue == FIFO && l.Up != 0 {
		e.fifo = &fifo{wire: &e.up}
		e.fifo.timer.waiter = e.fifo
	}
	return e
}

// Down is the rate towards the host. Zero has no limit.
func (e *Endpoint) Down() unit.Rate { return e.down.rate }

// Up is the rate from the host. Zero has no limit.
func (e *Endpoint) Up() unit.Rate { return e.up.rate }

// FIFO reports whether a response waits to be Whole before it is sent.
func (e *Endpoint) FIFO() bool { return e.fifo != nil }

type wire struct {
	rate unit.Rate
	free time.Duration // when all that it has been given has left

	buffer unit.Bytes // the length of its drop-tail queue; 0 if senders take turns
	trace  *Trace     // nil if the rate is steady
	used   unit.Bytes // of the trace

	// The latest size and its time are kept: most segments are full, and dividing is slow.
	size unit.Bytes
	time time.Duration
}

// reserve queues n bytes at now. It returns when the last of them has left, and
// how much of that time was their own.
func (w *wire) reserve(now time.Duration, n unit.Bytes) (left, own time.Duration) {
	if w.rate == 0 {
		return now, 0
	}
	return w.occupy(now, n)
}

// occupy is reserve on a wire that has a rate. It is apart so that reserve is inlined.
func (w *wire) occupy(now time.Duration, n unit.Bytes) (left, own time.Duration) {
	if w.trace != nil {
		return w.follow(now, n)
	}
	if n != w.size {
		w.size, w.time = n, w.rate.Time(n)
	}
	w.free = max(w.free, now) + w.time
	return w.free, w.time
}

// cross reserves n bytes on the wires at both ends of a connection. It returns
// when they have left, and for how long other bytes held them up.
func cross(from, to *wire, now time.Duration, n unit.Bytes) (left, queued time.Duration) {
	leftFrom, ownFrom := from.reserve(now, n)
	leftTo, ownTo := to.reserve(now, n)
	left = max(leftFrom, leftTo)
	return left, left - now - max(ownFrom, ownTo)
}

// fifo is the queue of a link that sends whole responses, first in, first out.
// It releases the first response to its connection a segment at a time, at the
// wire's rate. The connection then sends each segment when its window and its
// client's link allow, so a slow client does not hold up the others.
type fifo struct {
	wire    *wire
	waiting []turn
	timer   Timer
}

// turn is a response's place in a fifo.
type turn struct {
	stream *Stream
	end    unit.Bytes // the offset in the stream at which the response ends
	joined time.Duration
	begun  bool
}

// wake releases one segment.
func (f *fifo) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	if now < f.wire.free { // a response that was reported late cannot go first
		return f.wire.free
	}
	for len(f.waiting) > 0 && f.waiting[0].stream.cancelled {
		f.waiting = f.waiting[1:]
	}
	if len(f.waiting) == 0 {
		return Never
	}
	first := &f.waiting[0]
	st := first.stream
	if !first.begun {
		first.begun = true
		st.queued += now - first.joined
	}
	size := min(max(first.end-st.released, 0), st.sender.mss)
	if st.released += size; st.released >= first.end {
		f.waiting = f.waiting[1:]
	}
	st.sender.resume(s, now)
	left, _ := f.wire.reserve(now, size+st.sender.conn.path.TCP.PacketOverhead)
	return left
}
