package proxy

import (
	"context"
	"net"
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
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
	out := p.role.Begin(context.WithValue(r.Context(), exchangeKey{}, x), &x.Exchange, w, r)
	defer x.Finish()
	if p.cfg.AccessLog != nil {
		defer p.logAccess(x)
	}
	if err := x.route(out); err != nil {
		x.Refuse(err)
		return
	}
	p.front.ServeHTTP(x.Responder(), out)
	x.Complete()
}

// route readies out for upstream, or opens the far end of a tunnel.
func (x *exchange) route(out *http.Request) (err error) {
	if out.Method == http.MethodConnect {
		return x.openTunnel()
	}
	if err := forward.Detach(out); err != nil {
		return err
	}
	if x.Name, err = x.p.router.route(out, x.Peer); err != nil {
		return err
	}
	forward.StripRequest(out.Header)
	return x.p.checkHops(out)
}

// respond gives goproxy the response to send.
func (x *exchange) respond(r *http.Request) *http.Response {
	x.Note.HeadFirst = x.p.cfg.Settings.HintOnlyCached
	resp, err := x.Fetch(r, x.p.delay(x.Marks.Client, x.Name))
	if err == nil {
		if origin := x.p.cfg.Upstream; origin != nil && !x.p.cfg.RFCLatitude {
			forward.KeepRedirectHere(resp.Header, origin, r.Host, r.Host == origin.Host)
		}
		x.hint(r, resp)
		err = x.VetPrefetch(resp)
	}
	if err != nil {
		resp = x.Fail(err)
	}
	x.p.role.AddVia(resp.Header, resp.ProtoMajor, resp.ProtoMinor)
	x.Deliver(resp)
	return resp
}

// hint rewrites resp's hints for the client, and offers them to the prefetcher.
func (x *exchange) hint(r *http.Request, resp *http.Response) {
	p := x.p
	if p.cfg.Settings.HintOnlyCached {
		x.Holds = func(name string) bool {
			w, ok := p.locate(r, name)
			fresh, _ := p.role.Cache.Holds(w.key(), r.Header)
			return ok && fresh
		}
	}
	send, own, upstream := x.ChooseHints(resp)
	foreign := hint.ForeignRules(resp.Header, x.Name)
	x.Gate(resp.Header, func(h http.Header) {
		if x.Hints = send; !slices.Equal(send, upstream) { // or else they stay as upstream wrote them
			hint.Rewrite(h, x.Name, send)
		}
		if s := &p.cfg.Settings; s.Hints == scenario.DropHints || s.Hints == scenario.OwnHints || s.HintOnlyCached {
			hint.DropForeignRules(h)
		}
	})
	if p.fetcher != nil {
		p.fetcher.offer(x, r, resp, slices.Concat(own, hint.Targets(upstream)), foreign)
	}
}
