// Package cache decides what a cache may keep, for how long, and what it
// evicts. Browsers, proxies and the surrogate use it on both clocks.
package cache

import "time"

// Freshness is how long a stored response may be reused (RFC 9111, 4.2). Times
// are offsets from an epoch that the caller keeps.
type Freshness struct {
	Born     time.Duration // when its age was zero
	Lifetime time.Duration
}

// Age is the response's age at now.
func (f Freshness) Age(now time.Duration) time.Duration { return max(now-f.Born, 0) }

// Fresh reports whether the response may be reused at now without asking.
func (f Freshness) Fresh(now time.Duration) bool { return f.Age(now) < f.Lifetime }

// Capped ends the lifetime at most limit after now. A zero limit changes nothing.
func (f Freshness) Capped(now, limit time.Duration) Freshness {
	if limit > 0 {
		f.Lifetime = min(f.Lifetime, f.Age(now)+limit)
	}
	return f
}
