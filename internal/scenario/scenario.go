// Package scenario is the description of an experiment: its keys, their
// defaults, and the runs that it asks for.
package scenario

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Scenario is the settings of one run, with every default filled in.
type Scenario struct {
	Version   int             `yaml:"version"`
	Title     string          `yaml:"title,omitempty"`
	Seed      uint64          `yaml:"seed"`
	Clock     Clock           `yaml:"clock"`
	Speed     float64         `yaml:"speed"`
	Timing    Timing          `yaml:"timing,omitempty"`
	Bound     bool            `yaml:"bound"` // also find what the oracle could save
	Events    EventLogs       `yaml:"events,omitempty"`
	Workload  Workload        `yaml:"workload"`
	TCP       link.TCP        `yaml:"tcp"`
	TLS       link.TLSVersion `yaml:"tls,omitempty"` // on the clients' connections
	Handshake link.Handshake  `yaml:"handshake"`
	HTTP      HTTP            `yaml:"http"`
	Origin    Origin          `yaml:"origin"`
	Surrogate Surrogate       `yaml:"surrogate"`
	Proxies   []Proxy         `yaml:"proxies,omitempty"` // nearest the clients first
	Clients   Clients         `yaml:"clients"`
	Crowd     *Crowd          `yaml:"crowd,omitempty"`
	Dynamic   *Dynamic        `yaml:"dynamic,omitempty"`

	traces map[string]*link.Trace // by path, once they have been read; nil if it names none
}

// Run is a named Scenario.
type Run struct {
	Name     string
	Scenario *Scenario

	places map[string]place // where each key was written
}

// Clock picks the driver.
type Clock string

// The clocks.
const (
	Live    Clock = "live"
	Virtual Clock = "virtual"
)

// Delay is a fixed or drawn wait.
type Delay = random.Of[time.Duration]

// HTTP fixes the sizes of headers on the virtual clock. Nil means what live
// really sends. Hints are always added.
type HTTP struct {
	RequestBytes *unit.Bytes `yaml:"request_bytes,omitempty"`
	HeaderBytes  *unit.Bytes `yaml:"header_bytes,omitempty"`
}

// Origin is the site. Each host of the workload gets a link of its own.
type Origin struct {
	Link        link.Spec      `yaml:"link"`
	Delay       Delay          `yaml:"delay"`                  // per request
	PageDelay   time.Duration  `yaml:"page_delay,omitempty"`   // more for each HTML page or redirect
	LoggedDelay bool           `yaml:"logged_delay,omitempty"` // add the server time that the log gives
	Lifetime    *time.Duration `yaml:"lifetime,omitempty"`     // max-age of logged content; see FollowsLog and FixedLifetime
	Mirror      string         `yaml:"mirror,omitempty" oneof:"content" path:"true"`
	URL         string         `yaml:"url,omitempty" oneof:"content"`
}

// Surrogate is the reverse proxy that stands before the origin, on its link.
type Surrogate struct {
	Predictor Predictor `yaml:"predictor,omitempty"`
	Hints     HintWay   `yaml:"hints"`
	MaxHints  int       `yaml:"max_hints"` // per response
	Cache     Cache     `yaml:"cache,omitempty"`
	ESI       bool      `yaml:"esi,omitempty"` // assemble pages from templates and fragments

	Intent       Intent       `yaml:"intent"`
	IntentAction IntentAction `yaml:"intent_action,omitempty"` // empty: prerender if Hints does

	EarlyHints bool           `yaml:"early_hints,omitempty"` // send a 103 with the preloads that it has learnt
	Preloads   []PagePreloads `yaml:"preloads,omitempty"`    // or else with these

	Deny []Pattern `yaml:"deny,omitempty"` // paths and queries that are never hinted, nor loaded by a stock rule
}

// Predictor names an algorithm. Params are its other keys, as written: a
// scalar's text, or JSON for a list or a map. No Name means no predictor.
type Predictor struct {
	Name   string
	Params map[string]string
}

// Cache is a shared cache. Size counts body bytes; 0 caches nothing.
type Cache struct {
	Size   unit.Bytes    `yaml:"size"`
	Policy string        `yaml:"policy"`
	MaxAge time.Duration `yaml:"max_age,omitempty"` // caps every lifetime; 0 leaves them
}

// Dialing is how a client or a proxy uses connections.
type Dialing struct {
	Protocol     Protocol      `yaml:"protocol"`      // a proxy speaks only HTTP10 and HTTP11
	Connections  int           `yaml:"connections"`   // per host; 0 has no limit
	IdleTimeout  time.Duration `yaml:"idle_timeout"`  // 0 keeps idle connections
	ConnectDelay Delay         `yaml:"connect_delay"` // per new connection, on top of the handshake
	DNS          DNS           `yaml:"dns,omitempty"`
}

// Protocol is how requests share a connection.
type Protocol string

// The protocols.
const (
	HTTP10    Protocol = "http/1.0"  // one request a connection
	HTTP11    Protocol = "http/1.1"  // kept, one request at a time
	Pipelined Protocol = "pipelined" // kept, answered in order
	H2        Protocol = "h2"        // one connection a host, prefetches at lowest priority
)

// DNS is the cost of finding a host before connecting to it.
type DNS struct {
	Delay   Delay         `yaml:"delay"`
	Entries int           `yaml:"entries"` // 0 caches nothing
	TTL     time.Duration `yaml:"ttl"`
}
