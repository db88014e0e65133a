package rum

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
)

// Reports a second, and how many may come at once.
const (
	visitorRate, visitorBurst = 1, 30
	siteRate, siteBurst       = 2000, 4000
)

// sweepEvery is how often the limiters that have filled up again are dropped.
const sweepEvery = time.Minute

// limits bounds the rate of reports. It has at most one limiter for each slot. The zero value is ready to use.
type limits struct {
	mu       sync.Mutex
	site     *rate.Limiter
	visitors map[holdout.Visitor]*rate.Limiter
	swept    time.Time
}

// allow asks the visitor's limiter first, so that one visitor cannot use up the site's allowance.
func (l *limits) allow(v holdout.Visitor, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.site == nil {
		l.site, l.visitors = rate.NewLimiter(siteRate, siteBurst), map[holdout.Visitor]*rate.Limiter{}
	}
	if now.Sub(l.swept) > sweepEvery {
		maps.DeleteFunc(l.visitors, func(_ holdout.Visitor, own *rate.Limiter) bool { return own.TokensAt(now) >= visitorBurst })
		l.swept = now
	}
	own := l.visitors[v]
	if own == nil {
		own = rate.NewLimiter(visitorRate, visitorBurst)
		l.visitors[v] = own
	}
	return own.AllowN(now, 1) && l.site.AllowN(now, 1)
}
