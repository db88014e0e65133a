package shaping

// The scheduler only counts bytes, so a pipe keeps the real ones meanwhile. It
// notes where each segment ends and when it arrives, and gives out the bytes up
// to there at that time. It holds only so much: when the link or the receiver is
// slow, reading stops, and the real socket then holds back the real sender.

import (
	"bytes"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// pipe holds the bytes of one direction of a Conn from their reading to their
// arrival. One goroutine puts and one takes.
type pipe struct {
	loop      *Loop
	stream    Stream
	maxUnsent unit.Bytes
	maxHeld   int // unsent, on their way, or not yet taken by the receiver

	held      *bytes.Buffer // may be nil while empty
	delivered unit.Bytes
	segments  []segment     // sent and not delivered
	stamps    []unit.Bytes  // offsets at which tracetime.DueHeader goes back in
	arrived   time.Duration // when the latest segment sent arrives
	ended     bool          // the last segment has been sent
	dropped   bool
	handedOn  time.Duration // when the latest bytes handed on had arrived
	late      time.Duration // how much later they were really handed on

	batch  []byte       // what take returned last
	frames *frameWriter // nil unless the sender is told of the backlog

	room Signal // for the goroutine that puts
	data Signal // for the one that takes
}

type segment struct {
	end     unit.Bytes // its offset in the stream
	arrives time.Duration
}

// Signal wakes one waiting goroutine, now or when it next waits.
type Signal chan struct{}

// NewSignal makes a Signal that is not raised.
func NewSignal() Signal { return make(Signal, 1) }

// Raise never blocks.
func (s Signal) Raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// newPipe makes one direction of p. fifo says that its sender takes whole responses.
func newPipe(l *Loop, p *Path, fifo bool) *pipe {
	ahead := p.ReadAhead(l.Clock)
	q := &pipe{loop: l, maxUnsent: ahead, maxHeld: int(min(ahead+p.TCP.ReceiveWindow, 1<<30)), room: NewSignal(), data: NewSignal()}
	if fifo && !p.BodyWithHead { // a response must be read to its end before any of it leaves
		q.maxHeld = math.MaxInt
	}
	if fifo && p.Measured { // each read takes its turn, so none of a response may be left unread
		q.maxUnsent, q.maxHeld = unit.Unlimited, math.MaxInt
	}
	q.stream = Stream{Stream: link.Stream{Owner: q, WantsWithheld: true}, loop: l, path: p, fifo: fifo}
	return q
}

// Perform notes that a segment has left, and when it will arrive.
func (q *pipe) Perform(a *link.Action) {
	q.frames.noteSent(&q.stream)
	if q.stream.Unsent() <= q.maxUnsent {
		q.room.Raise()
	}
	if a.Kind == link.Withheld {
		return
	}
	q.arrived = a.At
	if q.segments = append(q.segments, segment{a.Bytes, a.At}); len(q.segments) == 1 {
		q.data.Raise()
	}
	q.ended = a.Last
}

// put adds bytes that the sender had at ready. Call it inside the loop.
func (q *pipe) put(b []byte, ready time.Duration) {
	if q.dropped {
		return
	}
	if q.held == nil {
		q.held = getBuffer()
	}
	q.held.Write(b)
	q.stream.Feed(unit.Bytes(len(b)), ready, false)
}

// full reports whether no more may be put. Call it inside the loop.
func (q *pipe) full() bool {
	return q.stream.Unsent() > q.maxUnsent || q.held != nil && q.held.Len() > q.maxHeld
}

// waitForRoom waits until more may be put. It reports false if the pipe has been dropped.
func (q *pipe) waitForRoom() bool {
	for {
		var full, dropped bool
		q.loop.Do(func() { full, dropped = q.full(), q.dropped })
		if dropped || !full {
			return !dropped
		}
		<-q.room
	}
}

// end says that nothing more will be put.
func (q *pipe) end(ready time.Duration) {
	q.loop.Do(func() { q.stream.Feed(0, ready, true) })
}

// drop frees the link of what is not yet sent.
func (q *pipe) drop() {
	q.loop.Do(func() {
		q.dropped = true
		q.stream.Cancel(q.loop.Clock.Since())
	})
	q.room.Raise()
	q.data.Raise()
}

// take returns the bytes that have arrived, which are good until its next call. If
// there are none and more will come, data is raised when they have. Call it inside the loop.
func (q *pipe) take() (batch []byte, over bool) {
	var arrived time.Duration
	now := q.loop.Clock.Since()
	switch q.batch, arrived = q.due(q.batch[:0], now); {
	case len(q.batch) > 0:
		q.handedOn, q.late = arrived, now-arrived
		q.room.Raise()
	case len(q.segments) > 0 && !q.dropped:
		q.loop.At(q.segments[0].arrives, q.data.Raise)
	default:
		over = q.dropped || q.ended
	}
	return q.batch, over
}

// due appends the bytes that have arrived by now.
func (q *pipe) due(b []byte, now time.Duration) (_ []byte, arrived time.Duration) {
	for ; len(q.segments) > 0 && q.segments[0].arrives <= now && len(b) < copyBytes && !q.dropped; q.segments = q.segments[1:] {
		arrived = q.segments[0].arrives
		end := q.segments[0].end
		if len(q.stamps) > 0 && q.stamps[0] < end {
			b = append(b, q.held.Next(int(q.stamps[0]-q.delivered))...)
			b = append(tracetime.AppendDue(append(b, tracetime.DueHeader+": "...), arrived), "\r\n"...)
			q.delivered, q.stamps = q.stamps[0], q.stamps[1:]
		}
		if end > q.delivered {
			b = append(b, q.held.Next(int(end-q.delivered))...)
			q.delivered = end
		}
	}
	if q.held != nil && q.held.Len() == 0 && q.held.Cap() <= maxShared {
		putBuffer(q.held)
		q.held = nil
	}
	return b, arrived
}
