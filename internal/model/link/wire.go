package link

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Wire is one direction of a link. Connections share it fairly by each
// reserving one segment, and the next only when that one has left.
type Wire struct {
	Rate unit.Rate // fixed once the wire is in use
	free time.Duration

	// Most segments are full, and a division is slow.
	last     unit.Bytes
	lastTime time.Duration
}

// Reserve queues n bytes at now and returns when the last of them has left.
func (w *Wire) Reserve(now time.Duration, n unit.Bytes) time.Duration {
	if w.Rate == 0 {
		return now
	}
	if n != w.last {
		w.last, w.lastTime = n, w.Rate.Time(n)
	}
	w.free = max(w.free, now) + w.lastTime
	return w.free
}

// Cross reserves n bytes on the wires at both ends of a connection. They take
// the time of the slower, not of both.
func Cross(from, to *Wire, now time.Duration, n unit.Bytes) time.Duration {
	return max(from.Reserve(now, n), to.Reserve(now, n))
}
