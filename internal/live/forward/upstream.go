package forward

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const (
	maxHeaderBytes = 256 << 10 // of an upstream response
	lastTry        = 3         // of one request, which is then given a new connection
	maxIdle        = 1024      // upstream connections, standing alone
)

// Upstream is the RoundTripper under a role's cache.
type Upstream struct {
	hop       *Hop
	transport *http.Transport
	// Cached says that a cache above takes the hop-by-hop fields out of responses.
	Cached bool
}

// NewUpstream makes the role's pool of connections, each opened by dial.
func (h *Hop) NewUpstream(dialing scenario.Dialing, dial func(ctx context.Context, network, addr string) (net.Conn, error)) *Upstream {
	t := &http.Transport{
		DialContext: func(ctx context.Context, network, addr string) (net.Conn, error) {
			conn, err := dial(ctx, network, addr)
			if err != nil || h.Experiment { // whose next hop is one of our own
				return conn, err
			}
			return newWire(conn), nil
		},
		DisableCompression: true, ForceAttemptHTTP2: true, DisableKeepAlives: dialing.Protocol == scenario.HTTP10,
		MaxConnsPerHost: dialing.Connections, MaxIdleConns: maxIdle, MaxIdleConnsPerHost: 1 << 20,
		IdleConnTimeout:     h.Clock.ToWall(dialing.IdleTimeout),
		TLSHandshakeTimeout: h.Timeout, ResponseHeaderTimeout: h.Timeout, ExpectContinueTimeout: time.Second,
		MaxResponseHeaderBytes: maxHeaderBytes, ReadBufferSize: 16 << 10,
	}
	if h.Experiment {
		t.MaxIdleConns = 0
	}
	return &Upstream{hop: h, transport: t}
}

// Through sends every request by way of another forward proxy. Call it before the first.
func (u *Upstream) Through(parent *url.URL) { u.transport.Proxy = http.ProxyURL(parent) }

// Close closes the connections that are not in use.
func (u *Upstream) Close() { u.transport.CloseIdleConnections() }

// RoundTrip sends req on, and refuses a response that does not answer it.
func (u *Upstream) RoundTrip(req *http.Request) (*http.Response, error) {
	h, ctx, header := u.hop, req.Context(), maps.Clone(req.Header)
	if header["User-Agent"] == nil {
		header["User-Agent"] = []string{""} // or net/http would send its own
	}
	want := &expected{head: req.Method == http.MethodHead}
	trace := u.trace(want)
	if x := exchangeOf(ctx); x != nil {
		h.AddVia(header, x.Asked.ProtoMajor, x.Asked.ProtoMinor)
		if !h.Experiment {
			header["X-Forwarded-For"] = x.forwardedFor(header)
		}
		early := &interim{x: x}
		defer early.stop()
		trace.Got1xxResponse = early.pass
	} else {
		h.AddVia(header, 1, 1)
	}
	out := req.WithContext(httptrace.WithClientTrace(ctx, trace))
	out.Header = header
	if u.transport.Proxy != nil && out.URL.Opaque != "" && out.URL.Scheme == "http" { // or it would go without its host
		out.URL = new(*out.URL)
		out.URL.Opaque = "//" + out.URL.Host + out.URL.Opaque
	}

	resp, err := u.transport.RoundTrip(out)
	switch {
	case err != nil:
		return nil, err
	case resp.StatusCode == http.StatusSwitchingProtocols:
		if !isWebSocket(header) || !isWebSocket(resp.Header) {
			resp.Body.Close()
			return nil, errors.New("upstream switched to a protocol that was not asked for")
		}
		return resp, nil
	case resp.StatusCode < http.StatusOK, resp.StatusCode == http.StatusNotModified && !cache.Conditional(header):
		resp.Body.Close()
		return nil, fmt.Errorf("upstream sent status %d, which does not answer the request", resp.StatusCode)
	}
	if want.coded {
		resp.TransferEncoding = []string{"identity"}
	}
	if !u.Cached {
		cache.StripHopByHop(resp.Header)
	}
	if h.Timeout > 0 && resp.Body != http.NoBody && !strings.HasPrefix(resp.Header.Get("Content-Type"), "text/event-stream") {
		resp.Body = &watchedBody{ReadCloser: resp.Body, timeout: h.Timeout}
	}
	return resp, nil
}

// trace follows one request from connection to connection. net/http repeats it
// on each idle one that breaks, so a request that crashes its handler would be
// sent once for each in the pool. A failure on a new connection is final.
func (u *Upstream) trace(want *expected) *httptrace.ClientTrace {
	var tries atomic.Int32
	return &httptrace.ClientTrace{
		GetConn: func(string) {
			if tries.Add(1) >= lastTry {
				u.transport.CloseIdleConnections()
			}
		},
		GotConn: func(got httptrace.GotConnInfo) {
			if w, ok := got.Conn.(*wire); ok {
				w.expect(want)
			}
		},
	}
}

// forwardedFor is h's X-Forwarded-For, with x's peer added.
func (x *Exchange) forwardedFor(h http.Header) []string {
	return []string{strings.Join(append(h["X-Forwarded-For"], x.Peer.String()), ", ")}
}

// interim passes 1xx responses to a client until the final one has come (RFC 9110, 15.2).
type interim struct {
	mu sync.Mutex
	x  *Exchange
}

func (i *interim) pass(status int, fields textproto.MIMEHeader) error {
	i.mu.Lock()
	defer i.mu.Unlock()
	// net/http sends its own 100 when the request's body is first read.
	if i.x == nil || status == http.StatusContinue || !i.x.Asked.ProtoAtLeast(1, 1) {
		return nil
	}
	h := i.x.client.Header()
	maps.Copy(h, fields)
	cache.StripHopByHop(h)
	i.x.hop.AddVia(h, 1, 1)
	i.x.allowWrite()
	i.x.client.WriteHeader(status)
	i.x.awaitUpstream()
	clear(h)
	return nil
}

func (i *interim) stop() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.x = nil
}

// watchedBody fails a Read that has had no byte for timeout.
type watchedBody struct {
	io.ReadCloser
	timeout time.Duration
	timer   *time.Timer
	stalled atomic.Bool
}

func (b *watchedBody) Read(p []byte) (int, error) {
	if b.timer == nil {
		b.timer = time.AfterFunc(b.timeout, func() {
			b.stalled.Store(true)
			b.Close()
		})
	} else {
		b.timer.Reset(b.timeout)
	}
	n, err := b.ReadCloser.Read(p)
	if b.timer.Stop(); b.stalled.Load() {
		return n, fmt.Errorf("upstream stalled: %w", os.ErrDeadlineExceeded)
	}
	return n, err
}
