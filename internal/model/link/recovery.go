package link

// How a sender finds out that a packet was lost, and what it does then. The rules
// are Linux's.
//
//   - ACKs are selective, so the sender hears of each packet that arrives. One
//     is taken for lost once a later one has arrived and a little time has passed
//     (RACK, RFC 8985). Recovery then brings the window down to its new threshold
//     in the course of one round trip (PRR, RFC 6937).
//   - If the last packets are lost, no later one shows it. After two round trips
//     of silence the sender sends the very last again, as a probe.
//   - If that fails too, the retransmission timeout starts again from one segment.
//
// Only a packet that was really lost is ever sent again. Linux can be fooled by a
// sudden delay, but finds out within a round trip and undoes its cut.

import (
	"cmp"
	"slices"
	"time"
)

type recoveryState uint8

const (
	open       recoveryState = iota
	recovering               // from a loss that ACKs showed
	timedOut
)

const (
	// reorderingLimit is the number of later segments that leave no doubt of a loss.
	reorderingLimit = 3
	// timerSlack is how late Linux's short timers are: it adds 2 ms, and rounds up
	// to its next tick, which is 4 ms on most systems.
	timerSlack = 6 * time.Millisecond
)

type recovery struct {
	dropped []packet // lost, which the sender does not know yet; in order of sending
	lost    []packet // known to be lost, and waiting to be sent again; in order of segment

	state recoveryState
	until int // the state ends when all segments before this are acknowledged

	newest    int           // the number of the latest packet known to have arrived
	newestRTT time.Duration // and its round trip
	heard     time.Duration // when the latest ACK came
	restarted time.Duration // when the retransmission timer last started afresh
	probed    bool          // a probe has had no answer yet
	timeouts  int           // in a row

	// Of PRR:
	sizeBefore, delivered, sentSince int
}

// lossTimer is when the sender acts on the oldest dropped packet, if no ACK comes first.
func (f *flow) lossTimer() time.Duration {
	switch {
	case len(f.dropped) == 0:
		return Never
	case f.overtaken():
		return f.lostAt(f.dropped[0]) + timerSlack
	case f.receiver.arrivals.len() > 0:
		return Never
	}
	at := max(f.dropped[0].sent, f.restarted) + backOff(f.rtt.timeout(), f.timeouts)
	if f.mayProbe() {
		slack := timerSlack
		if f.next-f.acked == 1 { // a lone packet's ACK may be delayed
			slack = minVariation
		}
		at = min(at, max(f.lastSent, f.restarted)+2*f.rtt.smoothed+slack)
	}
	return max(at, f.heard)
}

// overtaken reports that a packet has arrived which was sent after the oldest dropped one.
func (f *flow) overtaken() bool { return len(f.dropped) > 0 && f.dropped[0].number < f.newest }

func (f *flow) mayProbe() bool { return f.state == open && !f.probed && f.arrived == f.acked }

// lostAt is when the sender gives up on p, which has been overtaken.
func (f *flow) lostAt(p packet) time.Duration {
	if f.state != open || f.arrived-f.acked >= reorderingLimit {
		return f.heard
	}
	return p.sent + f.newestRTT + f.rtt.least/4
}

// expire plays the lossTimer.
func (f *flow) expire(now time.Duration) {
	switch last := len(f.dropped) - 1; {
	case f.overtaken():
		f.findLosses(now)
		f.reduce(1, false)
	case f.mayProbe():
		f.giveUp(f.dropped[last])
		f.dropped, f.probed, f.restarted = f.dropped[:last], true, now
	default:
		if f.state == open {
			f.window.cut()
		}
		f.window.startOver()
		for _, p := range f.dropped {
			f.giveUp(p)
		}
		f.dropped, f.state, f.until, f.probed, f.restarted = f.dropped[:0], timedOut, f.next, false, now
		f.timeouts++
	}
}

// findLosses gives up on the packets whose time has come, and reports whether there were any.
func (f *flow) findLosses(now time.Duration) (found bool) {
	for ; f.overtaken() && f.lostAt(f.dropped[0]) <= now; found = true {
		f.giveUp(f.dropped[0])
		f.dropped = f.dropped[1:]
	}
	if f.state == open && (found || len(f.lost) > 0) {
		f.state, f.until = recovering, f.next
		f.sizeBefore, f.delivered, f.sentSince = f.window.size, 0, 0
		f.window.cut()
	}
	return found
}

// giveUp has p sent again.
func (f *flow) giveUp(p packet) {
	i, _ := slices.BinarySearchFunc(f.lost, p, func(a, b packet) int { return cmp.Compare(a.segment, b.segment) })
	f.lost = slices.Insert(f.lost, i, p)
}

// reduce sets the window after an ACK of so many segments during recovery. While
// more than the threshold is in flight, the sender sends 0.7 segments for each
// that arrives. Below the threshold it sends one for each, and one more if the
// ACK showed progress and no further loss.
func (f *flow) reduce(segments int, progress bool) {
	if f.state != recovering {
		return
	}
	f.delivered += segments
	var send int
	if room := f.window.threshold - f.inFlight(); room < 0 {
		send = (f.window.threshold*f.delivered+f.sizeBefore-1)/f.sizeBefore - f.sentSince
	} else {
		if send = max(f.delivered-f.sentSince, segments); progress {
			send++
		}
		send = min(send, room)
	}
	if f.sentSince == 0 { // the first retransmission never waits
		send = max(send, 1)
	}
	f.window.size = max(f.inFlight()+max(send, 0), 1)
}

// recover takes an ACK of so many segments while something is amiss. advanced
// says that the first segment that the client lacks has moved on.
func (f *flow) recover(now time.Duration, segments int, advanced bool) {
	if f.state != open && f.acked >= f.until {
		if f.state == recovering {
			f.window.size = f.window.threshold
		}
		f.state = open
	}
	if f.probed && f.acked == f.next { // the probe itself was the repair
		f.window.cut()
		f.window.size = f.window.threshold
	}
	f.probed = false
	found := f.findLosses(now)
	f.reduce(segments, advanced && !found)
}
