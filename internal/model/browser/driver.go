package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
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
	// AwaitOpen asks for a call of Opened when the handshake of an HTTP/1.1 connection
	// ends, unless it is closed first. It reports false if that has ended already.
	AwaitOpen(c ConnID) bool
	// Promote gives a prefetch on an h2 connection the priority of a user's request.
	Promote(c ConnID, f *Fetch)
}

// Transport carries out a Pool's decisions.
type Transport interface {
	// Open starts a connection. Its handshake begins after d.Wait.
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
	Host workload.HostID // always 0 when the peer is a proxy that is not transparent
	Peer *link.Link      // the link of the listening end
	Wait time.Duration   // the DNS lookup and the connect delay together
	RTT  time.Duration
	TLS  link.TLS
	Key  random.Key // draws its losses
}

// Path is what the connection crosses between these two ends.
func (d *Dial) Path(client, server *link.Endpoint, tcp link.TCP) link.Path {
	return link.Path{Client: client, Server: server, Wait: d.Wait, RTT: d.RTT, TCP: tcp, TLS: d.TLS, Peer: d.Peer, Key: d.Key}
}

// Fetch is one HTTP request that goes to the network, for a user or as a prefetch.
type Fetch struct {
	Object  workload.ObjectID
	Referer workload.ObjectID
	Mode    workload.Mode
	Use     Use

	// Length is the number of bytes that a Range asks for. For an Abort, the
	// driver calls Done, with Cut set, after this many bytes of the body.
	Length unit.Bytes
	// Validator is the entity tag or date of a stale copy, and makes the request
	// conditional. If it is empty and Mode is Revalidate, the copy dates from
	// before the log, and the driver sends the current version's validator.
	Validator string

	Prefetch  bool // on h2, turns false when a user's request joins the fetch
	Prerender bool // the prefetch is of a prerendered page, or of one of its objects
	Style     RequestStyle
	Warmup    bool
	Reports   []Report // prefetch hits to tell the predictor of

	// Slot belongs to the driver, which uses it to find its own state for this fetch.
	Slot int32

	placement
	fetchState
}

// Yields reports whether, on h2, f is sent only while no user's request has a
// segment ready. A prerender's objects rank as those of any page do.
func (f *Fetch) Yields() bool { return f.Prefetch && f.Use == noUse }

// Report tells the server of a prefetch hit, which it could not see for itself.
type Report struct {
	Object workload.ObjectID
	Ago    time.Duration
}

// Response is what came back for a Fetch.
type Response struct {
	Status       int
	ContentType  string
	Body         unit.Bytes // body bytes received
	Bytes        unit.Bytes // all bytes sent: headers, hints and body
	Storable     bool
	Freshness    cache.Freshness
	Validator    string
	Hints        []workload.ObjectID // from Catalog.Find; the browser copies the slice
	ForbidsLinks bool                // see hint.ForbidsLinks
	Cut          bool                // the driver stopped an Abort early
	Lag          time.Duration       // live: how late the testbed ran for this fetch
}
