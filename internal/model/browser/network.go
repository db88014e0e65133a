// Package browser is an emulated browser and its user: when to ask, what the
// cache answers, which connection to use, when to prefetch and when to stop.
//
// A clock drives it through New, Wake, Done and Fail, one call at a time, and
// carries out what it asks of its Driver. Times are offsets from the start of
// the workload, in trace time, and must not go backwards.
package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Driver carries out one browser's decisions. Its methods must not call back
// into the browser.
type Driver interface {
	event.Sink
	Transport

	// WakeAt asks for a call of Wake at that time. At most one is outstanding.
	WakeAt(at time.Duration)
}

// Transport carries out a Pool's decisions.
type Transport interface {
	// Open starts a connection; the handshake begins after d.Wait.
	Open(d Dial) ConnID
	// Send puts f on the connection, once that is open. Exactly one of Done,
	// Fail or Cancel then ends it, after which the driver must not touch f.
	Send(c ConnID, f *Fetch)
	// Cancel stops f and returns the response bytes already sent. Unless the
	// protocol is h2, Close follows.
	Cancel(c ConnID, f *Fetch) unit.Bytes
	// Close ends a connection that carries no fetch.
	Close(c ConnID)
}

// ConnID is a driver's name for a connection.
type ConnID int32

// Dial describes a new connection.
type Dial struct {
	Host workload.HostID // 0 when the next hop is a proxy that the dialer knows of
	Peer *link.Link      // of the listening end
	Wait time.Duration   // DNS lookup and connect delay
	RTT  time.Duration
}

// Fetch is one HTTP request. A driver reads the exported fields only.
type Fetch struct {
	Object    workload.ObjectID
	Referer   workload.ObjectID
	Mode      workload.Mode // Revalidate with no Validator: the driver names the current version
	Length    unit.Bytes    // Range: ask for so many bytes. Abort: call Done, as Cut, after so many body bytes
	Validator string        // of a stale copy, making the request conditional
	Prefetch  bool          // on h2, turns false when a user joins
	Warmup    bool
	Reports   []Report // prefetch hits to tell the predictor of

	// Slot is the driver's own, to find its state for this fetch.
	Slot int32

	placement
	purpose
}

// Report is a prefetch hit that no server has seen.
type Report struct {
	Object workload.ObjectID
	Ago    time.Duration
}

// Response is what came back for a Fetch.
type Response struct {
	Status      int
	ContentType string
	Body        unit.Bytes // body bytes received
	Bytes       unit.Bytes // all bytes sent: headers, hints and body
	Storable    bool
	Freshness   cache.Freshness
	Validator   string
	Hints       []workload.ObjectID // the browser copies them; see Names.Find
	Cut         bool                // the driver stopped an Abort early
	Lag         time.Duration       // live: how late the testbed ran for this fetch
}
