package forward

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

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

	// Muted, set before Fetch, keeps every hint of the role's own from this client. See Gate.
	Muted bool
	// StrayHints says that a Muted client may have hints all the same, from a shared
	// cache or from when it had another address. Its prefetches are vetted as others' are.
	StrayHints bool

	Holds Holds // set by a role that hints only what it holds

	delivery
	earlyHints
	role   *Role
	client http.ResponseWriter
	upload *upload
	laps   laps
	takes  string           // its hint.TakesField
	access predictor.Access // has a Method if the predictor has seen the request
	answer hint.Answer
	host   string               // its publicHost, on a real site whose objects are named by path
	hinter *intermediary.Hinter // that of its host

	hintsAllowed int  // of its own predictor's
	inLedger     bool // of a role that only watches
}

type exchangeKey struct{}

// exchangeOf is nil for a request that the role makes by itself.
func exchangeOf(ctx context.Context) *Exchange {
	x, _ := ctx.Value(exchangeKey{}).(*Exchange)
	return x
}

// Begin starts x, and returns the copy of req that is to go upstream. Ctx is
// req's context or a child of it. The handler must defer x.Finish.
func (r *Role) Begin(ctx context.Context, x *Exchange, w http.ResponseWriter, req *http.Request) *http.Request {
	peer, _ := netip.ParseAddrPort(req.RemoteAddr) // without one, the peer is nobody we trust
	x.role, x.Asked, x.client, x.Peer, x.Start = r, req, w, peer.Addr().Unmap(), r.Clock.Since()
	r.Peers.identify(x)
	x.Note.Client, x.hinter, x.Muted = x, &r.Hinter, r.Watch
	out := req.WithContext(httpcache.WithNote(context.WithValue(ctx, exchangeKey{}, x), &x.Note))
	return x.watchUpload(out)
}

// Fetch waits for delay, and then answers out from the cache or from upstream.
func (x *Exchange) Fetch(out *http.Request, delay time.Duration) (*http.Response, error) {
	r := x.role
	if r.Guard.RealSite && r.Predictor != nil && hint.Site(x.Name) == "" {
		x.host = publicHost(out)
	}
	if r.hosts != nil {
		x.hinter = r.hosts.find(x.host)
	}
	if len(x.Marks.Reports) > 0 {
		start := r.Clock.Since()
		x.hinter.Arrived(&x.Marks, r.Clock.Start(), x.Start)
		x.timePredictor(start)
	}
	if err := r.Clock.Sleep(out.Context(), delay); err != nil {
		return nil, err
	}
	defer x.timeFetch(r.Clock.Since(), delay)
	resp, err := r.answer.RoundTrip(out)
	if err = x.upload.answered(err); err != nil {
		return nil, err
	}
	if r.Buffer && !inMemory(resp) {
		if err := buffer(resp); err != nil {
			return nil, err
		}
		x.Note.Waited = true
	}
	if x.Note.Waited {
		tracetime.Restamp(resp.Header, out.Header, r.Clock.Since())
	}
	return resp, nil
}

// Introduce tells upstream who is asking, in the header of a request made for x.
func (x *Exchange) Introduce(header http.Header) { x.role.Peers.introduce(x, header) }

// Responder is where the response is to be written.
func (x *Exchange) Responder() http.ResponseWriter { return (*responder)(x) }

// Fail notes err, and returns the role's own page for it. If the client has
// left, that page is neither sent nor counted.
func (x *Exchange) Fail(err error) *http.Response {
	x.Failure, x.abandoned, x.Hints = err, x.Asked.Context().Err() != nil, nil
	return refusalFor(err).Response()
}

// Finish accounts for the exchange. A body that was cut is then cut for the
// client too: a handler that returned would end it as if it were whole.
func (x *Exchange) Finish() {
	x.upload.stop()
	r, outcome, end := x.role, cmp.Or(x.Note.Outcome, event.Fetched), x.role.Clock.Since()
	if x.abandoned {
		outcome = event.Aborted
	} else if x.Failure != nil {
		outcome = event.Failed
		r.Warnings.Warn().Err(x.Failure).Str("url", x.Asked.RequestURI).Int("status", x.Status).Msg("request failed")
	}
	if outcome != event.Failed {
		x.sendTail()
		x.learn()
	}
	if r.Metrics.count(x, outcome, end-x.Start); r.Events != nil {
		r.Record(x.event(outcome, end))
	}
	if x.inLedger {
		x.watchSent()
	}
	if x.Cut {
		panic(http.ErrAbortHandler)
	}
}

func (x *Exchange) event(outcome event.Outcome, end time.Duration) *event.Event {
	e := &event.Event{
		Kind: x.role.Served.Kind, Outcome: outcome, Start: x.Start, End: end, Client: x.Marks.Client,
		URL: x.Name, Status: x.Status, Size: unit.Bytes(x.Size()), Bytes: x.SentBytes(), HintedBy: x.Note.HintedBy,
		Speculative: x.Marks.Prefetch, Warmup: x.Marks.Warmup, HintsAllowed: x.hintsAllowed,
	}
	if x.laps.tell(e); e.Kind == event.Proxy {
		e.ContentType, e.Hints = x.client.Header().Get("Content-Type"), x.Hints
	}
	if outcome == event.Failed {
		e.Error = x.Failure.Error()
	}
	return e
}
