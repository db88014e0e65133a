package clientemu

import (
	"cmp"
	"context"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/unit"
)

// streamBuffer bounds what net/http reads of a response ahead of us.
const streamBuffer = 64 << 10

// h2 is an HTTP/2 socket without TLS. Each exchange has a goroutine.
type h2 struct {
	conn      *conn
	life      context.Context
	end       context.CancelFunc
	transport *http.Transport
}

func newH2(k *conn) *h2 {
	c, r := k.client, k.client.replay
	s := &h2{conn: k}
	s.life, s.end = context.WithCancel(r.life)
	s.transport = &http.Transport{
		Protocols: new(http.Protocols), HTTP2: &http.HTTP2Config{MaxReceiveBufferPerStream: streamBuffer},
		MaxConnsPerHost: 1, MaxResponseHeaderBytes: maxHead, DisableCompression: true,
		DialContext: func(context.Context, string, string) (net.Conn, error) {
			return r.dial(s.life, k.path, c.settings.Timeout)
		},
	}
	s.transport.Protocols.SetUnencryptedHTTP2(true)
	return s
}

func (s *h2) close() { s.end() }

func (s *h2) write(x *exchange) {
	r := s.conn.client.replay
	ctx, cancel := context.WithCancelCause(s.life)
	x.abandon = func() { cancel(nil) }
	r.sockets.Go(func() {
		defer cancel(nil)
		if err := s.roundTrip(ctx, cancel, x); err != nil {
			r.loop.Do(func() { x.fail(cmp.Or(context.Cause(ctx), err)) })
		}
	})
}

func (s *h2) roundTrip(ctx context.Context, cancel context.CancelCauseFunc, x *exchange) error {
	r := s.conn.client.replay
	target, err := url.ParseRequestURI(x.request.Object.Path)
	if err != nil {
		return err
	}
	target.Scheme, target.Host = "http", "upstream" // the dialer knows where that is
	request := &http.Request{Method: x.request.Method(), URL: target, Host: x.request.Host()}
	r.loop.Do(func() { request.Header = x.stamped() })

	body := &h2Body{conn: s.conn, timeout: cmp.Or(s.conn.client.settings.Timeout, 1<<62)}
	body.watch = time.AfterFunc(body.timeout, func() { cancel(os.ErrDeadlineExceeded) })
	defer body.watch.Stop()
	resp, err := s.transport.RoundTrip(request.WithContext(ctx))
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
