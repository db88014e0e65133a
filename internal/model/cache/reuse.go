package cache

import (
	"net/http"
	"time"
)

// Wishes are what a request asks of caches (RFC 9111, 5.2.1). The zero Wishes
// ask nothing.
type Wishes struct {
	NoStore      bool
	OnlyIfCached bool

	noCache                             bool
	maxAge, maxStale, minFresh, ifError seconds
}

// ReadWishes reads a request's Cache-Control.
func ReadWishes(request http.Header) Wishes {
	lines := request["Cache-Control"]
	if lines == nil {
		return Wishes{}
	}
	d := parseDirectives(lines)
	return Wishes{
		NoStore: d.noStore, OnlyIfCached: d.onlyIfCached, noCache: d.noCache,
		maxAge: d.maxAge, maxStale: d.maxStale, minFresh: d.minFresh, ifError: d.staleIfError,
	}
}

// Reload reports whether the request will take only what upstream has said since it was made.
func (w Wishes) Reload() bool { return w.noCache || w.maxAge.set && w.maxAge.value == 0 }

// Use is what a stored response is good for.
type Use uint8

// The uses.
const (
	Validate        Use = iota // ask upstream first
	Serve                      // answer with it
	ServeAndRefresh            // answer with it, and ask upstream meanwhile (RFC 5861, 3)
)

// Use says how the response may answer a request at now (RFC 9111, 4).
func (t *Terms) Use(w Wishes, now time.Duration) Use {
	age := t.Freshness.Age(now)
	stale := age - t.Freshness.Lifetime // negative while fresh
	switch {
	case w.noCache, w.maxAge.set && age >= w.maxAge.value, w.minFresh.set && -stale < w.minFresh.value:
		return Validate
	case stale < 0:
		return Serve
	case t.neverStale:
		return Validate
	case w.maxStale.set && stale <= w.maxStale.value:
		return Serve
	case w.maxStale.set, w.maxAge.set:
		return Validate
	case stale < t.whileRevalidate:
		return ServeAndRefresh
	}
	return Validate
}

// MustValidate reports whether the response forbids all use once it is stale.
func (t *Terms) MustValidate() bool { return t.neverStale }

// Covers reports whether the response may answer after its validation ended
// in status, which is 0 if upstream could not be reached (RFC 5861, 4). Only
// then does grace count: the operator's allowance for responses that were once
// fresh and do not forbid it (RFC 9111, 4.2.4).
func (t *Terms) Covers(status int, w Wishes, grace, now time.Duration) bool {
	allowed := max(t.ifError, w.ifError.value)
	switch status {
	case 0:
		if t.Freshness.Lifetime > 0 && t.ifError == 0 && !w.noCache && !w.maxAge.set && !w.minFresh.set {
			allowed = max(allowed, grace)
		}
	case http.StatusInternalServerError, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
	default:
		return false
	}
	return !t.neverStale && allowed > 0 && t.Freshness.Age(now)-t.Freshness.Lifetime < allowed
}
