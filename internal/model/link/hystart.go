package link

// HyStart ends slow start before it overflows a queue. It watches each round of
// ACKs for two signs that the link is full: that ACKs have come close on each
// other's heels for half a round trip, or that even the quickest of the round's
// first packets took clearly longer than the path's least round trip.

import "time"

// Linux's figures.
const (
	hystartLeastWindow = 16
	hystartSamples     = 8
	hystartAckGap      = 2 * time.Millisecond
	hystartLeastRise   = 4 * time.Millisecond
	hystartMostRise    = 16 * time.Millisecond
)

type hystart struct {
	leastRTT time.Duration // of the connection; 0 before the first sample
	found    bool

	roundEnd   int // the round ends when this segment is acknowledged
	roundStart time.Duration
	trainEnd   time.Duration // the latest of the ACKs that have followed the round's first closely
	roundRTT   time.Duration // the least of the round
	samples    int
}

// sample takes the round trip that an ACK shows. acked and next are the flow's.
func (c *cubic) sample(now, rtt time.Duration, acked, next int) {
	h := &c.hystart
	if h.leastRTT == 0 || rtt < h.leastRTT {
		h.leastRTT = max(rtt, 1)
	}
	if h.found || !c.inSlowStart() {
		return
	}
	if acked > h.roundEnd {
		h.roundEnd, h.roundStart, h.trainEnd, h.roundRTT, h.samples = next, now, now, Never, 0
	}
	if c.size < hystartLeastWindow {
		return
	}
	if now-h.trainEnd <= hystartAckGap {
		h.trainEnd = now
		h.found = now-h.roundStart > h.leastRTT/2
	}
	h.roundRTT = min(h.roundRTT, rtt)
	if h.samples++; h.samples > hystartSamples {
		h.found = h.found || h.roundRTT > h.leastRTT+min(max(h.leastRTT/8, hystartLeastRise), hystartMostRise)
	}
	if h.found {
		c.threshold = c.size
	}
}
