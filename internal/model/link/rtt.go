package link

import "time"

const (
	minVariation = 200 * time.Millisecond // Linux's floor, on the variation and not on the whole timeout
	maxBackOff   = 2 * time.Minute
)

// rttEstimate is what a sender knows of its round trip. It follows RFC 6298 as
// Linux does: a falling round trip adds little to the deviation, and the
// variation that goes into the timeout rises at once but falls only once a round.
type rttEstimate struct {
	smoothed  time.Duration
	least     time.Duration
	deviation time.Duration // four times the mean deviation
	peak      time.Duration // the highest deviation of this round
	variation time.Duration
	roundEnd  int // the round ends when this segment is acknowledged
}

// first takes the round trip of TCP's handshake.
func (r *rttEstimate) first(sample time.Duration) {
	variation := max(2*sample, minVariation)
	*r = rttEstimate{smoothed: sample, least: sample, deviation: 2 * sample, peak: variation, variation: variation}
}

// add takes a sample. acked and next are the flow's.
func (r *rttEstimate) add(sample time.Duration, acked, next int) {
	miss := sample - r.smoothed
	r.smoothed += miss / 8
	r.least = min(r.least, sample)
	change := miss.Abs() - r.deviation/4
	if miss < 0 && change > 0 {
		change /= 8
	}
	r.deviation += change
	r.peak = max(r.peak, r.deviation)
	r.variation = max(r.variation, r.peak)
	if acked > r.roundEnd {
		r.variation -= (r.variation - r.peak) / 4
		r.peak, r.roundEnd = minVariation, next
	}
}

// timeout is the retransmission timeout, before any backing off.
func (r *rttEstimate) timeout() time.Duration { return r.smoothed + r.variation }

// backOff doubles timeout so many times, but not past two minutes.
func backOff(timeout time.Duration, times int) time.Duration {
	if timeout >= maxBackOff {
		return timeout
	}
	return min(timeout<<min(times, 16), maxBackOff)
}
