package forward

import (
	"context"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const (
	maxHeaderBytes = 256 << 10 // of an upstream response
	lastTry        = 3         // of one request, which is then given a new connection
	maxIdle        = 1024      // connections
)

// DialFunc opens a connection, as net.Dialer's DialContext does.
type DialFunc = func(ctx context.Context, network, addr string) (net.Conn, error)

// Transport is a pool of connections across a real network. It is net/http's,
// with the habits mended that a proxy must not have.
type Transport struct{ *http.Transport }

// NewTransport opens each connection by dial. The timeout is for a handshake and
// for a response's head; 0 has no limit.
func NewTransport(dialing scenario.Dialing, timeout time.Duration, dial DialFunc) Transport {
	return Transport{&http.Transport{
		DialContext: func(ctx context.Context, network, addr string) (net.Conn, error) {
			conn, err := dial(ctx, network, addr)
			if err != nil {
				return nil, err
			}
			return newWire(conn), nil
		},
		DisableCompression: true, ForceAttemptHTTP2: true, DisableKeepAlives: dialing.Protocol == scenario.HTTP10,
		MaxConnsPerHost: dialing.Connections, MaxIdleConns: maxIdle, MaxIdleConnsPerHost: maxIdle, IdleConnTimeout: dialing.IdleTimeout,
		TLSHandshakeTimeout: timeout, ResponseHeaderTimeout: timeout, ExpectContinueTimeout: time.Second,
		MaxResponseHeaderBytes: maxHeaderBytes, ReadBufferSize: 16 << 10,
	}}
}

// RoundTrip takes a request from Role.Send, which has made it and its trace for
// this one trip. It follows the request from connection to connection. net/http repeats it on
// each idle one that breaks, so a request that crashes its handler would be sent
// once for each in the pool. A failure on a new connection is final.
func (t Transport) RoundTrip(req *http.Request) (*http.Response, error) {
	want := &expected{head: req.Method == http.MethodHead}
	var tries atomic.Int32
	trace := httptrace.ContextClientTrace(req.Context())
	trace.GetConn = func(string) {
		if tries.Add(1) >= lastTry {
			t.CloseIdleConnections()
		}
	}
	trace.GotConn = func(got httptrace.GotConnInfo) {
		if w, ok := got.Conn.(*wire); ok {
			w.expect(want)
		}
	}
	if t.Proxy != nil && req.URL.Opaque != "" && req.URL.Scheme == "http" { // or it would go without its host
		req.URL = new(*req.URL)
		req.URL.Opaque = "//" + req.URL.Host + req.URL.Opaque
	}
	resp, err := t.Transport.RoundTrip(req)
	if err == nil && want.coded {
		resp.TransferEncoding = []string{"identity"}
	}
	return resp, err
}
