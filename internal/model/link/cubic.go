package link

// CUBIC (RFC 9438) is Linux's rule for the size of the window. Below a threshold
// the window is in slow start, and grows by each segment that is acknowledged. A
// loss cuts it to 0.7 of its size. It then follows a cubic curve in time, which
// is flat at the size where the loss happened, and steep before and after:
//
//	W(t) = 0.4 (t - K)^3 + peak
//
// It never grows more slowly than Reno's would. Sizes are whole segments.

import (
	"math"
	"time"
)

const (
	cubicC        = 0.4 // segments per second cubed
	cubicBeta     = 717 // in 1024ths: what a loss leaves of the window
	noThreshold   = 1 << 30
	leastAfterCut = 2
)

type cubic struct {
	size      int // the congestion window
	threshold int // slow start ends here
	peak      int // the size at the latest loss, or 0

	// An epoch is the growth that follows slow start or a loss.
	inEpoch    bool
	epochStart time.Duration
	origin     int     // the size at which the curve is flat
	k          float64 // seconds into the epoch at which it is
	reno       int     // the size that Reno would have
	renoAcked  int     // segments acknowledged since reno last grew
	credit     int     // and since size did

	hystart hystart
}

func (c *cubic) inSlowStart() bool { return c.size < c.threshold }

// grow takes an ACK of so many segments.
func (c *cubic) grow(now time.Duration, acked int) {
	if c.inSlowStart() {
		step := min(acked, c.threshold-c.size)
		if c.size, acked = c.size+step, acked-step; acked == 0 {
			return
		}
	}
	cost := c.costOfGrowth(now, acked)
	if c.credit >= cost { // it was earned at a higher cost, and buys one segment only
		c.size, c.credit = c.size+1, 0
	}
	if c.credit += acked; c.credit >= cost {
		c.size, c.credit = c.size+c.credit/cost, c.credit%cost
	}
}

// costOfGrowth is the number of segments that must be acknowledged for the window
// to grow by one, if it is to reach the curve within a round trip.
func (c *cubic) costOfGrowth(now time.Duration, acked int) int {
	if !c.inEpoch {
		c.inEpoch, c.epochStart, c.reno, c.renoAcked = true, now, c.size, 0
		c.origin = max(c.peak, c.size)
		c.k = math.Cbrt(float64(c.origin-c.size) / cubicC)
	}
	t := (now - c.epochStart + c.hystart.leastRTT).Seconds() - c.k
	target := c.origin + int(min(cubicC*t*t*t, noThreshold))

	// Reno with this cut matches the usual one if it grows by 8/15 of a segment a round.
	c.renoAcked += acked
	for renoCost := c.size * 15 / 8; c.renoAcked > renoCost; c.renoAcked -= renoCost {
		c.reno++
	}
	cost := 100 * c.size
	if target = max(target, c.reno); target > c.size {
		cost = c.size / (target - c.size)
	}
	if c.peak == 0 { // no loss has shown a limit yet, so grow by 5% a round at least
		cost = min(cost, 20)
	}
	return max(cost, 2)
}

// cut sets the threshold after a loss. Recovery brings the size down to it.
func (c *cubic) cut() {
	if c.size < c.peak { // the link has less room than last time, so leave some to newcomers
		c.peak = c.size * (1024 + cubicBeta) / 2048
	} else {
		c.peak = c.size
	}
	c.threshold = max(c.size*cubicBeta/1024, leastAfterCut)
	c.inEpoch, c.credit = false, 0
}

// startOver forgets all but the threshold, after a timeout.
func (c *cubic) startOver() { *c = cubic{size: 1, threshold: c.threshold} }

// pause keeps the curve from advancing over a time in which nothing was in flight.
func (c *cubic) pause(now, idle time.Duration) { c.epochStart = min(c.epochStart+idle, now) }
