package intermediary

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
)

// Fields gives a request's header. It is asked for only when a response has
// Vary or is a part, so the virtual clock need seldom spell one out.
type Fields interface{ Header() http.Header }

// Request is what a cache needs to know of a request.
type Request[K comparable] struct {
	Object      K
	Fields      Fields
	Wishes      cache.Wishes
	Head, Range bool
	Conditional bool // the client has a copy of its own
	// Bypass, if set, is why no stored response can answer, in the words of Cache-Status.
	Bypass string

	Prefetch bool    // it is the proxy's own
	Mark     Mark[K] // for what it fetches
}

// Transaction is one request on its way through a cache. The driver fills in
// the Request, and reads the rest.
type Transaction[K comparable, M, F any] struct {
	Request[K]

	Copy  *Copy[K, M]     // the stored response that matches, or the one that is to answer
	Part  *Copy[K, M]     // in its place: an incomplete one that cannot answer
	Fetch *Fetch[K, M, F] // that it has started or joined

	Outcome     event.Outcome
	HintedBy    K      // with a PrefetchHit or a LateHit
	Stale       bool   // a stale copy answers
	CacheStatus string // the parameters of our member of that field (RFC 9211)

	why string // the reason for going upstream, as Cache-Status spells it
}

// Fetch is a request for an object on behalf of all who wait for it.
type Fetch[K comparable, M, F any] struct {
	Driver F
	// Validates says to send the validators of the starter's Copy.
	Validates bool
	// DropsConditions says to leave out the client's conditions. The driver then
	// applies them itself, once the whole body has come.
	DropsConditions bool

	starter *Transaction[K, M, F]
	waiting int         // transactions that have not left
	head    *Copy[K, M] // once it is known, if others may use it
}

// Action is what a driver is to do next for a transaction.
type Action uint8

// The actions.
const (
	Serve           Action = iota // answer from Copy
	ServeAndRefresh               // the same, and call Refresh (RFC 5861, 3)
	Refuse                        // answer 504: the request must not go upstream
	Forward                       // send the request upstream as it is, and call Received
	Start                         // send Fetch upstream, and call Received
	Join                          // wait for the head of Fetch, and call Joined
	Share                         // answer with Copy's head, and Fetch's body as it comes
	Retry                         // send Fetch again, this time with no validators
	Confirmed                     // answer from Copy, which a 304 has renewed. So may those who joined
	Store                         // pass the response on, and call Finish when its body ends
	Pass                          // pass the response or the failure on, and keep nothing
)

// Replaced is the copy that a new response takes the place of, or nil.
func (t *Transaction[K, M, F]) Replaced() *Copy[K, M] { return cmp.Or(t.Copy, t.Part) }

// forwarded notes that upstream was asked, and answered with status, or 0 if it did not.
func (t *Transaction[K, M, F]) forwarded(status int, more string) {
	completed := t.Part != nil && !t.Range && status == http.StatusPartialContent
	if t.Copy != nil && status != 0 || completed {
		more = "; fwd-status=" + strconv.Itoa(status) + more
	}
	t.CacheStatus = "; fwd=" + t.why + more
}
