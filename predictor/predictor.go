// Package predictor holds the hooks through which a prefetching algorithm sees
// traffic and gives hints, and the algorithms that come built in.
//
// One predictor runs unchanged at the surrogate, a proxy or a client, on
// either clock. It takes the time from Access and randomness from Env.
package predictor

import (
	"net/http"
	"time"
)

// Predictor is a prefetching algorithm. Its host serialises the calls.
//
// It may also have any of these methods, which the host looks for:
//
//	Concurrent() bool               // true: the host need not serialise the calls
//	WantsLinks() bool               // true: fill in Access.Links
//	Len() int                       // objects known, for the metrics
//	MarshalBinary() ([]byte, error) // what it has learnt, to be saved
//	UnmarshalBinary([]byte) error   // the same, loaded after PrefetchInit
//	Close() error                   // called once, after the last access
type Predictor interface {
	// PrefetchInit is called once, before serving.
	PrefetchInit(env Env) error
	// GetHints is called when a response's headers are known. It returns the
	// best hint first, and may reuse the slice at its next call.
	GetHints(a Access) []Hint
	// UpdateStats is called when a response's last byte has been sent, or its
	// client has left.
	UpdateStats(a Access)
}

// Hint is a URL worth prefetching.
type Hint struct {
	URL         string  // absolute, or a path on the site of the access
	Probability float64 // from 0 to 1
}

// Access is one request and its response. The headers must not be changed.
type Access struct {
	Time        time.Time // when the request arrived, in trace time
	Client      string
	Method      string
	URL         string // path and query where the host serves one site, else absolute
	Referer     string // in the form of URL; empty if unknown
	Status      int
	Size        int64 // body bytes; -1 in GetHints if not yet known
	Unsent      int64 // in UpdateStats: body bytes not sent, because the client left
	ContentType string
	Uncacheable bool // the response forbids its own reuse, so a prefetch of it is wasted
	Prefetch    bool // a prefetch, not a user's request
	Reported    bool // a prefetch hit that the client told of later; nothing was sent
	Page        bool // the response is an HTML page, or a 304 for one

	// Abilities are what the client can do with hints. They are set in GetHints.
	Abilities Abilities

	// Links are the URLs that an HTML page links to, in the form of URL. They
	// are set in UpdateStats, if the predictor wants them and the host has the page.
	Links []string

	RequestHeader  http.Header
	ResponseHeader http.Header
}

// Abilities are what a client can do with the hints that its host sends it. The
// zero value is a client that follows every hint and caches by HTTP's rules. That
// is also what a host assumes of a client that it does not know.
type Abilities struct {
	OnPagesOnly bool `json:"on_pages_only"` // it follows only the hints that come with a page
	NoPages     bool `json:"no_pages"`      // it ignores hints for pages
	NoObjects   bool `json:"no_objects"`    // it ignores hints for anything else
	StalePages  bool `json:"stale_pages"`   // a hinted page serves the next click, even one that is stale on arrival
	Prerenders  bool `json:"prerenders"`    // it loads a hinted page's objects too

	// A stock rule has it prefetch any link that its user presses; with OnHover, also
	// one that the pointer rests on.
	OnPress bool `json:"on_press"`
	OnHover bool `json:"on_hover"`
	// Behind a proxy, its prefetches may be answered unseen. With Shared, that proxy may
	// also give this response, and so these hints, to other clients without asking.
	Proxied bool `json:"proxied"`
	Shared  bool `json:"shared"`
}

// CarriesHints reports whether the client looks for hints in this response.
func (a Access) CarriesHints() bool { return a.Page || !a.Abilities.OnPagesOnly }
