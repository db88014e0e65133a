package shaping

import (
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// batchTime is the shortest wall time for which it is worth setting a timer.
const batchTime = time.Millisecond

// Bucket is a link's outgoing rate, shared by the connections of a Listener.
type Bucket struct {
	batch int           // bytes reserved at a time: the whole segments that take batchTime
	turn  chan struct{} // held for a whole response, if the link is FIFO

	mu      sync.Mutex
	limiter *rate.Limiter
	latest  time.Time
}

// NewBucket gives the bucket of l, or nil if l has no limit.
func NewBucket(l *link.Link, mss unit.Bytes, c tracetime.Clock) *Bucket {
	if l.Up == 0 {
		return nil
	}
	perSecond := float64(l.Up) * c.Speed()
	segments := math.Ceil(min(perSecond*batchTime.Seconds(), 1<<20) / float64(mss))
	b := &Bucket{batch: int(segments) * int(mss)}
	b.limiter = rate.NewLimiter(rate.Limit(perSecond), b.batch)
	if l.Queue == link.FIFO {
		b.turn = make(chan struct{}, 1)
	}
	return b
}

// reserve queues n bytes, at most a batch, and returns when they may start. A
// plain token bucket lets a burst through at once, which no link does. So they
// start only when the bucket is full again: when all earlier bytes have left.
func (b *Bucket) reserve(now time.Time, n int) time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	if now.After(b.latest) {
		b.latest = now
	}
	missing := float64(b.batch) - b.limiter.TokensAt(b.latest)
	b.limiter.ReserveN(b.latest, n)
	return b.latest.Add(time.Duration(math.Round(missing / float64(b.limiter.Limit()) * float64(time.Second))))
}
