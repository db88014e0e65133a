package hint

import (
	"net/http"
	"time"
)

const (
	refusalsToPause = 3
	firstPause      = 10 * time.Second
	longestPause    = 10 * time.Minute
)

// Backoff gives an origin that refuses several prefetches in a row a pause from
// them, which doubles each time until one succeeds.
type Backoff struct {
	refusals int
	pause    time.Duration
	until    time.Time
}

// Observe notes the status of a prefetch that was asked for at that time.
func (b *Backoff) Observe(asked time.Time, status int) {
	switch {
	case status != http.StatusServiceUnavailable && status != http.StatusTooManyRequests:
		b.refusals, b.pause = 0, 0
	case b.Paused(asked): // hinted before the pause
	default:
		if b.refusals++; b.refusals >= refusalsToPause {
			b.pause = min(max(2*b.pause, firstPause), longestPause)
			b.until = asked.Add(b.pause)
		}
	}
}

// Paused reports whether the origin is to be spared now.
func (b *Backoff) Paused(now time.Time) bool { return now.Before(b.until) }
