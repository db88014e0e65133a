package cache

import (
	"net/http"
	"time"
)

// Rules are HTTP's rules (RFC 9111) for one cache. The zero Rules are a
// browser's, but for Epoch.
type Rules struct {
	Epoch  time.Time // the date at offset zero
	Shared bool      // it serves more than one user
	CDN    bool      // it acts for the origin, and obeys CDN-Cache-Control (RFC 9213)
	// Lenient takes all the latitude that the standard gives a shared cache. It then
	// shares cookies, and guesses a lifetime for an answer to a request that had one.
	Lenient bool
	// KeepsStale stores even what is stale on arrival and has no validator, as a
	// browser does with a page that Speculation Rules had it fetch.
	KeepsStale bool
}

// Exchange is a request and the head of its response.
type Exchange struct {
	Method          string // empty is GET
	Request         http.Header
	Status          int
	Response        http.Header
	Asked, Received time.Duration
}

// Terms are what a response lets a cache do with it. Unless it is Storable,
// they are zero.
type Terms struct {
	Storable  bool
	Freshness Freshness
	// Withheld names the fields that only the first asker may see.
	Withheld []string

	// ForStrangers says that the origin has not spoken of caching, and may well
	// answer otherwise to a request with credentials.
	ForStrangers bool

	neverStale               bool
	whileRevalidate, ifError time.Duration
}

// A response that states no lifetime gets a share of the time since it last
// changed (RFC 9111, 4.2.2).
const (
	heuristicDivisor = 10
	heuristicLimit   = 24 * time.Hour
)

// Judge says whether the whole response may be stored to answer later GETs, and
// on what terms (RFC 9111, 3 and 4.2). For a POST, the caller must have seen
// that Content-Location names the target (RFC 9110, 9.3.3).
func (r Rules) Judge(x Exchange) Terms {
	d, targeted := directives{}, false
	if r.CDN {
		d, targeted = parseTargeted(x.Response["Cdn-Cache-Control"])
	}
	if !targeted {
		d = parseDirectives(x.Response["Cache-Control"])
		// It may mark a personal fragment, for an assembler that stands nearer the user.
		if lines := x.Response["Surrogate-Control"]; lines != nil && r.Shared && parseDirectives(lines).noStore {
			return Terms{}
		}
	}
	if !r.permitted(x, &d) {
		return Terms{}
	}

	received := r.Epoch.Add(x.Received)
	date, dated := dateField(x.Response, "Date", received)
	if !dated {
		date = received
	}
	lifetime, explicit := r.explicitLifetime(x.Response, &d, !targeted, date)
	forStrangers := !explicit && r.Shared && !d.public && !r.Lenient
	if !explicit {
		if x.Method == http.MethodPost || !heuristicStatus(x.Status) && !d.public && (r.Shared || !d.private) {
			return Terms{}
		}
		// A server that guards a file by a cookie often says nothing of caching.
		if forStrangers && Credentials(x.Request) != nil {
			return Terms{}
		}
		if modified, ok := dateField(x.Response, "Last-Modified", received); ok {
			lifetime = min(max(date.Sub(modified), 0)/heuristicDivisor, heuristicLimit)
		}
	}
	if d.noCache {
		lifetime = 0
	}

	t := Terms{
		Storable:        true,
		Withheld:        d.noCacheFields,
		ForStrangers:    forStrangers,
		neverStale:      d.noCache || d.mustRevalidate || r.Shared && (d.proxyRevalidate || d.sMaxAge.set),
		whileRevalidate: d.staleWhileRevalidate.value,
		ifError:         d.staleIfError.value,
	}
	if r.Shared {
		t.Withheld = append(t.Withheld, d.privateFields...)
		// The standard lets a cookie be shared unasked. No site means that, and nginx does not do it.
		if Personal(x.Response, t.Withheld) && (!r.Lenient || !explicit || lifetime == 0) {
			return Terms{}
		}
	}
	age := min(max(received.Sub(date), ageField(x.Response)+x.Received-x.Asked), forever) // 4.2.3
	t.Freshness = Freshness{Born: x.Received - age, Lifetime: lifetime}
	if lifetime == 0 && !r.KeepsStale && t.whileRevalidate == 0 && t.ifError == 0 && !HasValidator(x.Response) {
		return Terms{} // nothing could ever use it
	}
	return t
}

// permitted applies the prohibitions of RFC 9111, 3.
func (r Rules) permitted(x Exchange, d *directives) bool {
	switch {
	case x.Method != "" && x.Method != http.MethodGet && x.Method != http.MethodPost,
		x.Status < http.StatusOK, aboutOneRequest(x.Status),
		d.mustUnderstand && http.StatusText(x.Status) == "",
		d.noStore && !d.mustUnderstand,
		r.Shared && d.private,
		r.Shared && x.Request["Authorization"] != nil && !d.public && !d.mustRevalidate && !d.sMaxAge.set,
		parseDirectives(x.Request["Cache-Control"]).noStore:
		return false
	}
	for name := range members(x.Response["Vary"]) {
		if name == "*" {
			return false
		}
	}
	return true
}

// explicitLifetime is RFC 9111, 4.2.1. An invalid Expires has passed (5.3).
func (r Rules) explicitLifetime(h http.Header, d *directives, useExpires bool, date time.Time) (time.Duration, bool) {
	switch {
	case r.Shared && d.sMaxAge.set:
		return d.sMaxAge.value, true
	case d.maxAge.set:
		return d.maxAge.value, true
	case !useExpires || h["Expires"] == nil:
		return 0, false
	}
	expires, ok := dateField(h, "Expires", date)
	if !ok {
		return 0, true
	}
	return min(max(expires.Sub(date), 0), forever), true
}

// aboutOneRequest reports the statuses that answer a request's ranges,
// conditions or sender, and say nothing of the resource.
func aboutOneRequest(status int) bool {
	switch status {
	case http.StatusPartialContent, http.StatusNotModified, http.StatusProxyAuthRequired, http.StatusPreconditionFailed,
		http.StatusRequestedRangeNotSatisfiable, http.StatusExpectationFailed, http.StatusPreconditionRequired,
		http.StatusTooManyRequests, http.StatusRequestHeaderFieldsTooLarge, http.StatusNetworkAuthenticationRequired:
		return true
	}
	return false
}

// heuristicStatus is the list of RFC 9110, 15.1, less 206.
func heuristicStatus(status int) bool {
	switch status {
	case 200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501:
		return true
	}
	return false
}
