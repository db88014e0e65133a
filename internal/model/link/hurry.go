package link

// Most segments are full ones from the middle of a response, on a path that loses
// nothing. No one is told of them, and none has to wait in a socket or be sent again.
// This file sends them without the steps that serve only those ends. It decides
// nothing of its own, and a property test holds it to the results of those steps.

import "time"

// hurry sends such segments of st from now until another sort is due, or until the
// sender must wait for quietUntil or longer. It returns the time that it has reached.
func (out *sender) hurry(st *Stream, now, quietUntil time.Duration) time.Duration {
	for st.midway(out.mss) {
		if out.window.full() {
			out.free = out.takeAcks(now)
		}
		if !out.window.full() {
			leftFrom, ownFrom := out.from.reserve(now, out.mss)
			leftTo, ownTo := out.to.reserve(now, out.mss)
			out.free = max(leftFrom, leftTo)
			st.sent, st.queued = st.sent+out.mss, st.queued+out.free-now-max(ownFrom, ownTo)
			out.window.sent()
			out.receiver.arrivals.push(out.free + out.delay)
		}
		if out.free >= quietUntil {
			break
		}
		now = out.free
	}
	return now
}

// mayHurry reports that the flow can lose nothing, and holds no segment that has been written.
func (out *sender) mayHurry() bool {
	c, f := out.conn, out.conn.flow
	return !c.path.Client.needsFlow && !c.path.Server.needsFlow && f.socket.own == 0 && !f.socket.fills &&
		f.unsent.len() == 0 && f.receiver.held.len() == 0
}

// hurryFlow is hurry for a sender with a flow, whose streams may take turns.
func (out *sender) hurryFlow(now, quietUntil time.Duration) time.Duration {
	c, f, r := out.conn, out.conn.flow, &out.conn.flow.receiver
	record, wireBytes := c.path.TLS.Version.recordOverhead(), out.mss+c.path.TCP.PacketOverhead
	ackTrip := c.ackReturns(out.delay) // from a segment's leaving until its ACK is back
	var st *Stream
	ackDue := now
	for {
		if st == nil {
			st = out.nextStream(out.mss)
		}
		if st == nil || !st.midway(out.mss) {
			return now
		}
		if ackDue <= now || r.arrivals.len() <= 2 { // a later arrival cannot change when the next ACK comes
			ackDue = f.catchUp(now)
		}
		if f.inFlight() >= min(f.window.size, f.receiveWindow) {
			out.free = ackDue
		} else {
			if st.sent += st.roomBesideRecords(out.mss, record); f.acked == f.next {
				f.leaveIdle(now)
			}
			f.next++
			p := f.stamp(packet{segment: f.next - 1}, now)
			leftFrom, ownFrom := out.from.reserve(now, wireBytes)
			leftTo, ownTo := out.to.reserve(now, wireBytes)
			out.free = max(leftFrom, leftTo)
			st.queued += max(out.free-max(now, r.left)-max(ownFrom, ownTo), 0)
			r.receive(p, out.free, out.free+ackTrip, f.next)
			f.noteUsage(now)
			if out.takesTurns(st) {
				out.passTurn(st, false)
				st = nil
			}
		}
		if out.free >= quietUntil {
			return now
		}
		now = out.free
	}
}
