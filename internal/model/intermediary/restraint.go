package intermediary

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// futileFor is how long an answer that could not be shared keeps its URL from being prefetched.
const futileFor = time.Hour

// The most URLs and sites that a Restraint remembers.
const (
	maxFutile = 50_000
	maxSites  = 1000
)

// Restraint keeps a proxy's own prefetches from burdening a real site. They carry
// no cookies, so they are futile where the answer depends on cookies or cannot be
// stored, and an application may open a session for each. It is not safe for concurrent use.
type Restraint struct {
	futile *cache.Store[random.Key, time.Time] // until when
	sites  *cache.Store[random.Key, *hint.Backoff]
}

// NewRestraint returns one that has seen nothing.
func NewRestraint() *Restraint {
	return &Restraint{
		cache.NewStore[random.Key, time.Time](cache.Options[random.Key]{Capacity: unit.Unlimited, MaxEntries: maxFutile}),
		cache.NewStore[random.Key, *hint.Backoff](cache.Options[random.Key]{Capacity: unit.Unlimited, MaxEntries: maxSites}),
	}
}

func futileKey(url string, credentials bool) random.Key {
	if credentials {
		return random.Key(1).With(url)
	}
	return random.Key(0).With(url)
}

// Answered notes whether a whole answer for an absolute URL could have come from a
// prefetch. It goes for all clients with credentials, or for all without.
func (r *Restraint) Answered(now time.Time, url string, credentials, stored bool, response http.Header) {
	if key := futileKey(url, credentials); stored && (!credentials || !cache.VariesByCredentials(response)) {
		r.futile.Remove(key)
	} else {
		r.futile.Put(key, now.Add(futileFor), 0)
	}
}

// Prefetched notes the answer to a prefetch that was asked for at that time.
func (r *Restraint) Prefetched(asked time.Time, url string, status int, stored bool) {
	site := random.Key(0).With(hint.Site(url))
	backoff, ok := r.sites.Get(site)
	if !ok {
		backoff = new(hint.Backoff)
		r.sites.Put(site, backoff, 0)
	}
	backoff.Observe(asked, status)
	if !stored && status != http.StatusTooManyRequests && status < http.StatusInternalServerError { // those tell of the moment
		r.Answered(asked, url, false, false, nil)
		r.Answered(asked, url, true, false, nil)
	}
}

// Allows reports whether a URL may be prefetched now, for a client with or without credentials.
func (r *Restraint) Allows(now time.Time, url string, credentials bool) bool {
	if backoff, ok := r.sites.Peek(random.Key(0).With(hint.Site(url))); ok && backoff.Paused(now) {
		return false
	}
	until, _ := r.futile.Get(futileKey(url, credentials))
	return !now.Before(until)
}
