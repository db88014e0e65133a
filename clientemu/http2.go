package clientemu

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"os"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/unit"
)

// HTTP/2's flow control bounds what net/http reads of a response ahead of us. On a
// shaped socket it also bounds the bytes in flight, so there it is as wide as Chromium's.
const (
	streamBuffer       = 64 << 10
	shapedStreamBuffer = 6 << 20
)

// h2 is an HTTP/2 socket. Each exchange has a goroutine.
type h2 struct {
	conn      *conn
	life      context.Context
	end       context.CancelFunc
	transport *http.Transport
	requests  line
}

func newH2(k *conn) *h2 {
	r := k.client.replay
	s := &h2{conn: k}
	s.life, s.end = context.WithCancel(r.life)
	s.transport = &http.Transport{
		Protocols: new(http.Protocols), HTTP2: &http.HTTP2Config{MaxReceiveBufferPerStream: streamBuffer},
		MaxConnsPerHost: 1, MaxResponseHeaderBytes: maxHead, DisableCompression: true,
		DialContext: func(context.Context, string, string) (net.Conn, error) {
			return k.dial(s.life, nil)
		},
	}
	if k.wire.Measured {
		s.transport.HTTP2.MaxReceiveBufferPerStream = shapedStreamBuffer
	}
	s.transport.Protocols.SetUnencryptedHTTP2(true)
	return s
}

func (s *h2) close() { s.end() }

func (s *h2) write(x *exchange) {
	r := s.conn.client.replay
	ctx, cancel := context.WithCancelCause(s.life)
	x.abandon = func() { cancel(nil) }
	s.inOrder(ctx, func(ctx context.Context) {
		defer cancel(nil)
		if err := s.roundTrip(ctx, cancel, x); err != nil {
			r.loop.Do(func() { x.fail(cmp.Or(context.Cause(ctx), explainH2(x, err))) })
		}
	})
}

// explainH2 names the usual reason why the user's own server takes a connection and gives no answer.
func explainH2(x *exchange, err error) error {
	op, isOp := errors.AsType[*net.OpError](err)
	if !x.conn.client.replay.External || x.begun || isOp && op.Op == "dial" {
		return err
	}
	return errors.New(withoutPorts(err).Error() + "; if the server does not speak HTTP/2 without TLS, set clients.protocol=http/1.1")
}

// inOrder calls send in a goroutine, once the request before has been written.
func (s *h2) inOrder(ctx context.Context, send func(context.Context)) {
	turn := s.requests.join(s.life)
	s.conn.client.replay.sockets.Go(func() {
		defer turn.leave()
		turn.wait()
		send(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteRequest: func(httptrace.WroteRequestInfo) { turn.leave() }}))
	})
}

// promote has a real server's queue do what the scheduler does on a modelled path.
func (s *h2) promote(x *exchange) {
	if !s.conn.wire.ReportsBacklog || x.complete {
		return
	}
	request, err := newRequest(shaping.PromoteMethod, x)
	if err != nil {
		return // x itself fails for that
	}
	request.Header = http.Header{"User-Agent": nil}
	s.inOrder(s.life, func(ctx context.Context) {
		if resp, err := s.transport.RoundTrip(request.WithContext(ctx)); err == nil { // a broken socket fails x too
			resp.Body.Close()
		}
	})
}

func newRequest(method string, x *exchange) (*http.Request, error) {
	target, err := url.ParseRequestURI(x.request.Object.Path)
	if err != nil {
		return nil, err
	}
	target.Scheme, target.Host = "http", "upstream" // the dialer knows where that is, and whether to use TLS
	return &http.Request{Method: method, URL: target, Host: x.request.Host()}, nil
}

func (s *h2) roundTrip(ctx context.Context, cancel context.CancelCauseFunc, x *exchange) error {
	r := s.conn.client.replay
	request, err := newRequest(x.request.Method(), x)
	if err != nil {
		return err
	}
	r.loop.Do(func() { request.Header = x.stamped() })

	body := &h2Body{conn: s.conn, timeout: cmp.Or(s.conn.client.settings.Timeout, 1<<62)}
	var heard unit.Bytes
	body.watch = time.AfterFunc(math.MaxInt64, func() {
		var waitsItsTurn bool
		if r.loop.Do(func() { waitsItsTurn = !x.gone && s.conn.gauge.advancedSince(&heard) }); waitsItsTurn {
			body.watch.Reset(body.timeout)
		} else {
			cancel(os.ErrDeadlineExceeded)
		}
	})
	body.watch.Reset(body.timeout)
	defer body.watch.Stop()
	resp, err := s.transport.RoundTrip(request.WithContext(x.withEarlyHints(ctx)))
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	body.ReadCloser, resp.Body = resp.Body, body
	if resp.StatusCode == http.StatusNotModified || resp.StatusCode == http.StatusNoContent {
		resp.ContentLength = 0
	}
	if err = x.receive(resp, body); body.read == resp.ContentLength {
		// The end of the stream may follow the last byte. To close before it would
		// reset the stream, which a server counts as a client that left.
		_, _ = io.Copy(io.Discard, body)
	}
	return err
}

// h2Body times the reads of a response, and is its meter.
type h2Body struct {
	io.ReadCloser
	conn    *conn
	timeout time.Duration
	watch   *time.Timer
	unsized bool
	read    int64
}

func (b *h2Body) Read(p []byte) (int, error) {
	b.watch.Reset(b.timeout)
	defer b.watch.Stop()
	n, err := b.ReadCloser.Read(p)
	b.read += int64(n)
	return n, err
}

func (b *h2Body) head(resp *http.Response, _ bool) unit.Bytes {
	b.unsized = resp.ContentLength < 0
	return b.conn.responses.Response(resp.StatusCode, resp.Header, unit.Bytes(max(resp.ContentLength, 0)))
}

func (b *h2Body) body(n int) unit.Bytes {
	if b.unsized {
		return unit.Bytes(n) + request.Framing(unit.Bytes(n))
	}
	return unit.Bytes(n)
}
