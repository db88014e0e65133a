// Package forward is what the proxy and the surrogate share on real sockets:
// passing a request upstream, calling the hooks, and bringing the response back
// whole or visibly broken.
package forward

import (
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Hop is what a role's exchanges have in common.
type Hop struct {
	Clock      tracetime.Clock
	Life       context.Context // its end closes WebSockets
	Via        string          // the role's name in that field; empty adds none
	Timeout    time.Duration   // the longest silence of a client or an upstream; 0 has no limit
	Trust      []netip.Prefix  // peers that are believed about who their client is
	Experiment bool            // every peer is believed
}

// Exchange is one client's request, from its arrival to its last byte.
type Exchange struct {
	Asked *http.Request // as it came
	Peer  netip.Addr
	Marks hint.Marks
	Start time.Duration

	Name    string // of the object, in hints, hooks and events; the role sets it
	Note    httpcache.Note
	Hints   []string // sent on
	Failure error    // upstream's, or a Refusal
	delivery

	hop    *Hop
	client http.ResponseWriter
	upload *upload
	takes  string           // its hint.TakesField, in an experiment
	access predictor.Access // has a Method if the predictor has seen the request
}

type exchangeKey struct{}

// exchangeOf is nil for a request that the role makes by itself.
func exchangeOf(ctx context.Context) *Exchange {
	x, _ := ctx.Value(exchangeKey{}).(*Exchange)
	return x
}

// Begin starts x, and returns the copy of r that is to go upstream. Ctx is r's
// context or a child of it.
func (h *Hop) Begin(ctx context.Context, x *Exchange, w http.ResponseWriter, r *http.Request) *http.Request {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // without one, the peer is nobody we trust
	x.hop, x.Asked, x.client, x.Peer, x.Start = h, r, w, peer.Addr().Unmap(), h.Clock.Since()
	x.Marks = h.identify(r.Header, x.Peer)
	if h.Experiment {
		if due, ok := tracetime.ParseDue(r.Header.Get(tracetime.DueHeader)); ok { // a predictor must not learn the testbed's lateness
			x.Start = min(x.Start, due)
		}
		x.takes = r.Header.Get(hint.TakesField)
		delete(r.Header, hint.TakesField)
	}
	out := r.WithContext(httpcache.WithNote(context.WithValue(ctx, exchangeKey{}, x), &x.Note))
	x.watchUpload(out)
	return out
}

// Responder is where the response is to be written.
func (x *Exchange) Responder() http.ResponseWriter { return (*responder)(x) }

// Fail notes err, and returns the role's own page for it. If the client has
// left, that page is neither sent nor counted.
func (x *Exchange) Fail(err error) *http.Response {
	x.Failure, x.abandoned = err, x.Asked.Context().Err() != nil
	return refusalFor(err).response()
}

// End says how the exchange ended. If x.Cut, the handler must then panic with
// http.ErrAbortHandler: were it to return, the body would end as if it were whole.
func (x *Exchange) End() event.Outcome {
	x.upload.stop()
	switch {
	case x.abandoned:
		return event.Aborted
	case x.Failure != nil:
		return event.Failed
	case x.Note.Outcome == "":
		return event.Fetched
	}
	return x.Note.Outcome
}
