package link

// A window says what the path has been seen to carry. So Linux lets it grow only
// while the sender uses it, and lets it decay while the sender does not (RFC 2861).

import "time"

// usage is how much of its window a sender has used.
type usage struct {
	// Of the latest round trip, which ends when the segment roundEnd is sent and all before it are acknowledged:
	filled   bool
	most     int // segments outstanding at once
	roundEnd int

	// Since the window was last in full use, or decayed:
	since     time.Duration
	mostSince int
}

// mayGrow reports whether the window is in full use. Slow start doubles it in a
// round trip, so there it is enough that more than half is used.
func (f *flow) mayGrow() bool {
	return f.usage.filled || f.window.inSlowStart() && f.window.size < 2*f.usage.most
}

// noteUsage follows the sending of a new segment.
func (f *flow) noteUsage(now time.Duration) {
	u, w := &f.usage, &f.window
	filled, outstanding := f.inFlight() >= w.size, f.next-f.acked
	if filled || f.acked >= u.roundEnd || !u.filled && outstanding > u.most {
		u.filled, u.most, u.roundEnd = filled, outstanding, f.next
	}
	if f.mayGrow() {
		u.since, u.mostSince = now, 0
		return
	}
	u.mostSince = max(u.mostSince, outstanding)
}

// decay shrinks, half-way to what was used, a window that has not been in full
// use for a retransmission timeout. Call it when the sender runs out of data.
func (f *flow) decay(now time.Duration) {
	u, w := &f.usage, &f.window
	if !f.restarts || f.mayGrow() || now-u.since < f.rtt.timeout() {
		return
	}
	if used := max(u.mostSince, f.firstWindow); used < w.size && f.state == open {
		w.threshold = max(w.threshold, w.size*3/4)
		w.size = (w.size + used) / 2
	}
	u.since, u.mostSince = now, 0
}

// leaveIdle precedes a segment that is sent while none is outstanding. It halves
// the window for each retransmission timeout spent idle, down to the first window.
func (f *flow) leaveIdle(now time.Duration) {
	w, idle, timeout := &f.window, now-f.lastSent, f.rtt.timeout()
	w.pause(now, idle)
	if !f.restarts || idle <= timeout {
		return
	}
	w.threshold = max(w.threshold, w.size*3/4)
	w.size = max(w.size>>min((idle-1)/timeout, 31), min(f.firstWindow, w.size))
	f.usage.since, f.usage.mostSince = now, 0
}
