package link

// A sender is one direction of a connection. It has one segment on the wires at
// a time. When that has left, it picks a stream and sends the next segment, if
// the ACKs that have come back leave room in the window. Connections thus take
// turns on a link that they share, a segment each.

import (
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

type sender struct {
	conn     *Conn
	from, to *wire
	fifo     *fifo         // nil unless the host sends whole responses in turn
	delay    time.Duration // from the sender to the receiver
	mss      unit.Bytes

	windowed bool
	window   window
	receiver receiver

	streams  queue[*Stream] // those with more to send; the next in turn is first
	bestRank int            // none of them has a lower rank
	free     time.Duration  // no segment starts before this
	room     unit.Bytes     // left unused in the latest segment of a raw stream
	timer    Timer
}

// reset makes out the sender of a new connection, keeping only its memory.
func (out *sender) reset(c *Conn, from, to *wire, free time.Duration) {
	*out = sender{
		conn: c, from: from, to: to, delay: c.path.RTT / 2, mss: c.path.TCP.MSS, free: free, timer: Timer{waiter: out},
		streams:  out.streams.emptied(),
		receiver: receiver{delaysAcks: c.path.TCP.SlowStart == DelayedAck, arrivals: out.receiver.arrivals.emptied()},
	}
}

func (out *sender) add(st *Stream) {
	st.sender = out
	out.streams.push(st)
	st.setRank()
}

// resume has the sender look for something to send.
func (out *sender) resume(s *Scheduler, now time.Duration) { s.set(&out.timer, max(now, out.free)) }

// wake sends the segments that start at now: one, unless the link has no limit.
// It goes on with those that start before quietUntil, but stops once the driver
// has an action to carry out, since that may lead to new events.
func (out *sender) wake(s *Scheduler, now, quietUntil time.Duration) time.Duration {
	if out.conn.hasFlow && out.windowed {
		return out.wakeFlow(s, now, quietUntil)
	}
	for out.streams.len() > 0 {
		if out.free > now {
			if out.free >= quietUntil || len(s.actions) > 0 {
				return out.free
			}
			now = out.free
		}
		st := out.nextStream(out.mss)
		if st == nil {
			break
		}
		if quietUntil > now && len(s.actions) == 0 && !st.raw && st.midway(out.mss) && !out.takesTurns(st) {
			now = out.hurry(st, now, quietUntil)
		} else {
			out.free = out.send(s, now, st)
		}
	}
	return Never
}

// nextStream gives the stream whose turn it is, if it can fill so much room or
// need not. Of multiplexed streams that can, it is the first of the lowest rank.
func (out *sender) nextStream(room unit.Bytes) (next *Stream) {
	streams := out.streams.all()
	if len(streams) == 1 || len(streams) > 1 && out.conn.mode != Multiplexed {
		if streams[0].sendable(room) {
			return streams[0]
		}
		return nil
	}
	best, nextRank := math.MaxInt, math.MaxInt
	for _, st := range streams {
		if best = min(best, st.rank); st.rank < nextRank && st.sendable(room) {
			if next, nextRank = st, st.rank; nextRank <= out.bestRank {
				return next
			}
		}
	}
	out.bestRank = best
	return next
}

// passTurn follows a segment of st. last says that st has ended.
func (out *sender) passTurn(st *Stream, last bool) {
	if last || out.takesTurns(st) {
		if out.streams.remove(slices.Index(out.streams.all(), st)); !last {
			out.streams.push(st)
		}
	}
}

// takesTurns reports whether st goes to the back of the streams after each segment.
func (out *sender) takesTurns(st *Stream) bool {
	return out.streams.len() > 1 && out.conn.mode == Multiplexed && !st.Sequential
}

// send sends a segment of st, if the window allows. It returns when to try
// again: when the segment has left, or an ACK will come.
func (out *sender) send(s *Scheduler, now time.Duration, st *Stream) time.Duration {
	size, needsWindow := out.nextSegment(st)
	// An ACK can only widen this window, so ACKs are taken in when it is full.
	if needsWindow && out.window.full() {
		if nextAck := out.takeAcks(now); out.window.full() {
			return nextAck
		}
	}
	left, arrives := now, now+out.delay
	switch c := out.conn; {
	case c.hasFlow && size == 0: // with a flow, only a raw client's bytes come this way
		arrives = max(arrives, c.upArrives)
	case c.hasFlow:
		left, arrives = c.sendUp(now, size, c.flow.rtt.timeout())
	case size > 0:
		var queued time.Duration
		left, queued = cross(out.from, out.to, now, size)
		arrives = left + out.delay
		st.queued += queued
		if needsWindow {
			out.window.sent()
			out.receiver.arrivals.push(arrives)
			out.room = out.mss - size
		} else {
			out.room = max(out.room-size, 0)
		}
	}
	st.sent += size
	last := st.finished()
	if last || st.wantsDelivery() {
		a := s.emit(Deliver, arrives)
		a.Stream, a.Left, a.Bytes, a.Last = st, left, st.sent, last
	}
	out.passTurn(st, last)
	return left
}

// nextSegment gives the size of st's next segment, and whether it takes a place
// in the window. A raw stream's writes are cut wherever a real socket happened
// to cut them. So that this costs no window, a write first fills up the segment
// before it. The bare end of a raw stream needs no place either.
func (out *sender) nextSegment(st *Stream) (size unit.Bytes, needsWindow bool) {
	size = st.segment(out.mss)
	if st.raw && (out.room > 0 || size == 0) {
		return min(size, out.room), false
	}
	return size, out.windowed
}

// takeAcks gives the window each ACK that has come back by now. It returns when
// the next will, or Never.
func (out *sender) takeAcks(now time.Duration) time.Duration {
	for {
		sent, segments := out.receiver.nextAck()
		if segments == 0 {
			return Never
		}
		if back := sent + out.conn.path.RTT/2; back > now {
			return back
		}
		out.receiver.arrivals.drop(segments)
		out.window.acked(segments)
	}
}
