// Package event reads and writes event logs, the record of a run. Both clocks
// write them, and every result is computed from them alone.
//
// A log is JSON Lines: a Header, one line for each Event, and an end mark that
// shows the log to be whole.
package event

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Kind says what an Event records, and so which role wrote it.
type Kind string

// The kinds.
const (
	Request       Kind = "request"        // a user's request, from the asking to the last byte
	Prefetch      Kind = "prefetch"       // a client's prefetch
	Rules         Kind = "rules"          // a client's fetch of a file of Speculation Rules
	Ignored       Kind = "ignored"        // the Hints that came with URL, and that the client did not follow; Outcome says why
	Withheld      Kind = "withheld"       // the Hints that a predictor gave with URL, and that its host did not let out; Outcome says why
	Page          Kind = "page"           // a page with its embedded objects
	Proxy         Kind = "proxy"          // a request that a proxy received
	ProxyPrefetch Kind = "proxy_prefetch" // a prefetch that a proxy made
	Server        Kind = "server"         // a request that reached the surrogate
	Origin        Kind = "origin"         // with dynamic content, a request that the surrogate made of the origin
	Fault         Kind = "fault"          // a role or a predictor failed; Error names it

	Upload      Kind = "upload"       // a peer of a flash crowd served another user
	Hold        Kind = "hold"         // a peer waited for users to serve: from when it had the file, for the sum of its waits
	BadReferral Kind = "bad_referral" // a peer did not deliver the file; Error says how
)

// Outcome says how a request ended.
type Outcome string

// The outcomes. Proxy and Server events use them for their own caches.
const (
	Fetched     Outcome = "fetched"
	Revalidated Outcome = "revalidated"  // a held copy was confirmed by a 304
	CacheHit    Outcome = "cache_hit"    // served from the cache, prefetch hits apart
	Joined      Outcome = "joined"       // waited for another's fetch of the same object; counts as a cache hit
	PrefetchHit Outcome = "prefetch_hit" // first use of a finished prefetch
	LateHit     Outcome = "late_hit"     // joined a prefetch under way
	Cancelled   Outcome = "cancelled"    // a prefetch that was stopped
	Aborted     Outcome = "aborted"      // the client left before the end
	Failed      Outcome = "failed"

	GaveUp    Outcome = "gave_up"   // Request: the user was refused and did not try again
	Referred  Outcome = "referred"  // Server: the user was sent to a peer
	Refused   Outcome = "refused"   // Server: the user was told to retry later
	Reported  Outcome = "reported"  // Server: a peer said that it is ready
	Fulfilled Outcome = "fulfilled" // Hold: it served all that it agreed to
	Expired   Outcome = "expired"   // Hold: its holding time and grace passed
	Released  Outcome = "released"  // Hold: the superserver did not need it
)

// The outcomes of an Ignored event.
const (
	NotOnPage   Outcome = "not_on_page" // they came with an object, and the browser takes hints only from pages
	Unsupported Outcome = "unsupported" // the browser does not follow this way of hinting
	Forbidden   Outcome = "forbidden"   // by the page's Content-Security-Policy
	Held        Outcome = "held"        // the browser had a fresh copy, or was about to have one
	OverLimit   Outcome = "over_limit"  // the browser takes no more at one time
	LeftPage    Outcome = "left_page"   // the user moved on before their turn came
)

// View says how a visitor came to a page.
type View string

// The views. A Page event of an older log has neither.
const (
	Landing View = "landing" // it opens a visit, or came from another site
	Onward  View = "onward"
)

// Event is one finished thing. Times are offsets from the start of the
// workload, in trace time.
type Event struct {
	Kind       Kind
	Outcome    Outcome
	Start, End time.Duration
	Lag        time.Duration // live only: how late the testbed itself ran, in wall time

	// Proxy and Server, with measured timing: the real work done before the
	// response's head left, and the predictor's part of that.
	Processing, Predicting time.Duration

	Seq    int // Request, Page: the request's place in the workload, the same in every run
	Node   int // Proxy, ProxyPrefetch: the proxy's place in the chain, from 0
	Client string
	Class  string // the client's class, if the scenario has classes

	URL         string
	ContentType string
	Status      int
	Size        unit.Bytes // the body that was asked for, wherever it came from
	Bytes       unit.Bytes // sent to the client for this event: headers, hints and body; 0 for a client's hit

	Hints    []string // URLs hinted with the response
	HintedBy string   // a prefetch, or its hit: the URL whose response carried the hint

	HintsAllowed int // Proxy, Server: how many hints of its own predictor it did not withhold

	View View // Page
	// FirstPaint is how long after Start a Page could first be painted. It counts only
	// if Painted is set, which it is not in older logs.
	FirstPaint time.Duration
	Painted    bool

	Speculative bool // Proxy, Server: the request was a prefetch
	Warmup      bool // not scored
	Error       string
}

// Sink takes events. It must not keep e or e.Hints after Record returns.
type Sink interface {
	Record(e *Event)
}
