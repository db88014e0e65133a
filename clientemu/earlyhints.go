package clientemu

import (
	"context"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// interim is the first 103 of an h2 exchange, which takes the first bytes of its
// stream. Browsers heed no later one.
type interim struct {
	preloads []hint.Preload // nil once the browser is to be told
	bytes    unit.Bytes
}

// withEarlyHints has a request made with the result pass its 103 to x.
func (x *exchange) withEarlyHints(ctx context.Context) context.Context {
	r := x.conn.client.replay
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got1xxResponse: func(status int, fields textproto.MIMEHeader) error {
		now := r.Clock.Since()
		r.loop.Do(func() {
			if status == http.StatusEarlyHints && !x.gone && x.interim.bytes == 0 {
				x.feedEarlyHints(http.Header(fields), now)
			}
		})
		return nil
	}})
}

// feedEarlyHints gives the model a 103 that was read at now.
func (x *exchange) feedEarlyHints(h http.Header, now time.Duration) {
	ready := x.backdater.Ready(now)
	if x.conn.path.Stamped { // our surrogate sends it before any wait that a scenario models
		ready = x.requestArrived
	}
	x.interim = interim{hint.ParsePreloads(h, x.request.Object.URL), x.conn.responses.Response(http.StatusEarlyHints, h, 0)}
	x.stream.Feed(x.interim.bytes, ready, false)
	x.stream.Flush()
}

// deliverEarlyHints tells the browser of x's 103, if that is whole once a has arrived.
func (x *exchange) deliverEarlyHints(a *link.Action) {
	preloads, c := x.interim.preloads, x.conn.client
	if preloads == nil || a.Bytes < x.interim.bytes {
		return
	}
	x.interim.preloads = nil
	x.at(a.At, func(at time.Duration) {
		c.act(at, func() { c.browser.EarlyHints(c.now, x.fetch, preloads) })
	})
}
