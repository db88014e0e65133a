package proxy

import (
	"context"
	"net"
	"net/http"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/unit"
)

// exchange is one client's request, from its arrival to its last byte.
type exchange struct {
	forward.Exchange
	p   *Proxy
	far net.Conn // the other end of a tunnel
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) *exchange {
	x, _ := ctx.Value(exchangeKey{}).(*exchange)
	return x
}

// ServeHTTP answers one request.
func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{p: p}
	out := p.hop.Begin(context.WithValue(r.Context(), exchangeKey{}, x), &x.Exchange, w, r)
	defer x.finish()

	var err error
	if r.Method == http.MethodConnect {
		err = x.openTunnel()
	} else if err = p.route(out, x.Peer); err == nil {
		x.Name = p.nameOf(out)
		forward.StripRequest(out.Header)
		err = p.checkHops(out)
	}
	if err != nil {
		x.Refuse(err)
		return
	}
	p.front.ServeHTTP(x.Responder(), out)
	x.Complete()
}

func (p *Proxy) nameOf(r *http.Request) string {
	switch {
	case p.pathNames:
		return r.URL.RequestURI()
	case p.cfg.Experiment != nil:
		return "http://" + r.Host + r.URL.RequestURI()
	}
	return httpcache.Key(r)
}

// respond gives goproxy the response to send.
func (x *exchange) respond(r *http.Request) *http.Response {
	resp, err := x.fetch(r)
	if err != nil {
		resp = x.Fail(err)
	} else {
		x.p.hinter.hint(x, r, resp)
	}
	x.p.hop.AddVia(resp.Header, resp.ProtoMajor, resp.ProtoMinor)
	x.Deliver(resp)
	return resp
}

func (x *exchange) fetch(r *http.Request) (*http.Response, error) {
	p := x.p
	p.hinter.TakeReports(&x.Exchange)
	if e := p.cfg.Experiment; e != nil {
		if err := p.clock.Sleep(r.Context(), e.Scenario.ProxyDelay(e.Node, x.Marks.Client, x.Name)); err != nil {
			return nil, err
		}
	}
	resp, err := p.answer.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	waited := x.Note.Waited
	if p.cfg.Settings.Buffer && !inMemory(resp) {
		if err := buffer(resp); err != nil {
			return nil, err
		}
		waited = true
	}
	if waited && r.Header[tracetime.DueHeader] != nil { // that wait is no lateness to be made up
		resp.Header[tracetime.DueHeader] = []string{string(tracetime.AppendDue(nil, p.clock.Since()))}
	}
	return resp, nil
}

// finish accounts for the exchange. A body that was cut is then cut for the
// client too: a handler that returns would end it as if it were whole.
func (x *exchange) finish() {
	p := x.p
	outcome, end := x.End(), p.clock.Since()
	if outcome == event.Failed {
		p.log.Warn().Err(x.Failure).Str("url", x.Asked.RequestURI).Int("status", x.Status).Msg("request failed")
	} else {
		p.hinter.Learn(&x.Exchange)
	}
	p.metrics.Count(&x.Exchange, outcome, end-x.Start)
	if p.cfg.AccessLog != nil {
		p.logAccess(x, end-x.Start)
	}
	if p.cfg.Experiment != nil {
		e := event.Event{
			Kind: event.Proxy, Outcome: outcome, Start: x.Start, End: end, Client: x.Marks.Client,
			URL: x.Name, ContentType: x.Responder().Header().Get("Content-Type"), Status: x.Status,
			Size: unit.Bytes(x.Size()), Bytes: x.SentBytes(), Hints: x.Hints, HintedBy: x.Note.HintedBy,
			Speculative: x.Marks.Prefetch, Warmup: x.Marks.Warmup,
		}
		if outcome == event.Failed {
			e.Error = x.Failure.Error()
		}
		p.record(&e)
	}
	if x.Cut {
		panic(http.ErrAbortHandler)
	}
}
