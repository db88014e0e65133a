package forward

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// piece is how much is copied at once, and the least that a client must take in each timeout.
	piece = 64 << 10
)

var pieces = sync.Pool{New: func() any { return new([piece]byte) }}

// delivery is the state of a response on its way to the client.
type delivery struct {
	source    io.ReadCloser
	length    int64 // of the body, or -1
	Status    int
	Started   bool  // the head has been handed to the server
	Sent      int64 // body bytes
	Cut       bool  // the connection must be broken off
	abandoned bool  // by the client
	hijacked  net.Conn
	Early     []byte        // what the client had sent beyond its request when the connection was hijacked
	tunnel    bool          // it has become a tunnel or a WebSocket
	page      *bytes.Buffer // a copy of the body, for a predictor that reads links
}

// Deliver takes over the copying of resp's body to the Responder, so that a
// stream is flushed and a body that is cut is noticed.
func (x *Exchange) Deliver(resp *http.Response) {
	if resp.Header["Content-Type"] == nil {
		resp.Header["Content-Type"] = nil // or net/http would guess one
	}
	x.role.fitHead(resp)
	x.source, x.length = resp.Body, resp.ContentLength
	if x.abandoned || x.Asked.Method == http.MethodHead || resp.StatusCode == http.StatusNotModified {
		x.length = 0
	}
	if resp.StatusCode != http.StatusSwitchingProtocols {
		resp.Body = (*body)(x)
	}
}

// body is an exchange as the body of its response.
type body Exchange

func (b *body) Read(p []byte) (int, error) { return b.source.Read(p) }
func (b *body) Close() error               { return b.source.Close() }

// WriteTo is what io.Copy calls. It writes to the client, and keeps errors for Complete.
func (b *body) WriteTo(io.Writer) (int64, error) {
	x := (*Exchange)(b)
	if x.abandoned {
		x.Status = 0
		return 0, x.Failure
	}
	if whole, ok := b.source.(io.WriterTo); ok {
		return whole.WriteTo((*responder)(x))
	}
	if x.length < 0 { // a stream's first byte may be long in coming
		(*responder)(x).Flush()
	}
	buf := pieces.Get().(*[piece]byte)
	defer pieces.Put(buf)
	for {
		n, err := b.source.Read(buf[:])
		if n > 0 {
			if _, err := (*responder)(x).Write(buf[:n]); err != nil {
				return x.Sent, err
			}
		}
		if errors.Is(err, io.EOF) {
			return x.Sent, nil
		}
		if x.Started && x.Sent != x.length {
			(*responder)(x).Flush()
		}
		if err != nil {
			x.Failure = err
			return x.Sent, err
		}
	}
}

// Abandoned reports whether the client left before the response had ended.
func (x *Exchange) Abandoned() bool { return x.abandoned }

// Tunnel notes that a CONNECT has been granted. Its bytes are the caller's to add to Sent.
func (x *Exchange) Tunnel() { x.Status, x.length = http.StatusOK, -1 }

// Complete ends a response whose body has been copied.
func (x *Exchange) Complete() {
	switch {
	case x.hijacked != nil:
		x.hijacked.Close()
		return
	case x.Failure != nil && x.Asked.Context().Err() != nil:
		x.abandoned = true
	}
	broken := x.Failure != nil && x.Sent != x.length
	switch {
	case x.abandoned, broken && x.Started:
		x.Cut = true
		if x.length < 0 && !x.Asked.ProtoAtLeast(1, 1) {
			x.reset()
		}
	case broken:
		x.Refuse(x.Failure)
	case x.Started && x.length < 0:
		x.allowWrite() // for the last chunk
	default:
		x.sendHead()
	}
}

// reset breaks the connection of an HTTP/1.0 client, to whom a close would be
// the proper end of a body that has no length.
func (x *Exchange) reset() {
	conn, _, err := http.NewResponseController(x.client).Hijack()
	if err != nil {
		return
	}
	if tcp, ok := conn.(interface{ SetLinger(int) error }); ok {
		_ = tcp.SetLinger(0) // it may be broken already
	}
	conn.Close()
}

// Refuse answers with the role's own page for err.
func (x *Exchange) Refuse(err error) {
	x.Failure = err
	resp := refusalFor(x.Failure).Response()
	clear(x.client.Header())
	maps.Copy(x.client.Header(), resp.Header)
	x.Status, x.length, x.Hints = resp.StatusCode, resp.ContentLength, nil
	_, _ = io.Copy((*responder)(x), resp.Body) // Write has noted a lost client
}

// Size is that of the body asked for, as far as it is known.
func (x *Exchange) Size() int64 {
	if x.length < 0 {
		return x.Sent
	}
	return x.length
}

// SentBytes counts the head and the body, and the role's own 103.
func (x *Exchange) SentBytes() unit.Bytes {
	if !x.Started {
		return x.earlyBytes
	}
	return x.earlyBytes + HeadBytes(x.Status, x.client.Header(), x.Asked.Close && x.Asked.ProtoMinor > 0) + unit.Bytes(x.Sent)
}

// HeadBytes is the size of a response's head as HTTP/1.1 spells it. If the
// connection closes after it, net/http says so in a field that h does not show.
func HeadBytes(status int, h http.Header, closes bool) unit.Bytes {
	n := len("HTTP/1.1 200 \r\n\r\n") + len(http.StatusText(status))
	if closes && h["Connection"] == nil {
		n += len("Connection: close\r\n")
	}
	for name, lines := range h {
		for _, line := range lines {
			if name != tracetime.DueHeader {
				n += len(name) + len(": \r\n") + len(line)
			}
		}
	}
	return unit.Bytes(n)
}

// sendHead comes before each write.
func (x *Exchange) sendHead() {
	if x.allowWrite(); !x.Started {
		x.Started = true
		x.timeHead()
		x.protectUpload()
		x.client.WriteHeader(x.Status)
	}
}

// allowWrite gives the client one more timeout in which to read.
func (x *Exchange) allowWrite() {
	if timeout := x.role.Timeout; timeout > 0 {
		_ = http.NewResponseController(x.client).SetWriteDeadline(time.Now().Add(timeout)) // some writers have none
	}
}

// awaitUpstream stops timing a client that has been sent all there is. HTTP/2
// ends a stream at its deadline even if nothing is being written.
func (x *Exchange) awaitUpstream() {
	if x.role.Timeout > 0 {
		_ = http.NewResponseController(x.client).SetWriteDeadline(time.Time{}) // some writers have none
	}
}

// responder is an exchange as an http.ResponseWriter. It holds the head
// back until there is a body to send, so that an upstream that fails before can
// still be answered with a 502.
type responder Exchange

func (r *responder) Header() http.Header    { return r.client.Header() }
func (r *responder) WriteHeader(status int) { r.Status = status }

func (r *responder) Write(p []byte) (written int, err error) {
	x := (*Exchange)(r)
	if x.page != nil {
		x.page.Write(p[:min(len(p), hint.MaxPage-x.page.Len())])
	}
	for written < len(p) && err == nil {
		x.sendHead()
		var n int
		n, err = admin.BatcherOf(x.Asked).Batch(x.client, p[written:min(written+piece, len(p))])
		written += n
	}
	if x.Asked.Method != http.MethodHead {
		x.Sent += int64(written)
	}
	x.abandoned = x.abandoned || err != nil
	return written, err
}

// Flush comes before a wait for upstream, which is not the client's silence:
// HTTP/2 would end the stream at the deadline even with nothing to write.
func (r *responder) Flush() {
	x := (*Exchange)(r)
	x.sendHead()
	_ = http.NewResponseController(r.client).Flush() // the next Write reports a lost client
	x.awaitUpstream()
}

// Hijack hands over the connection, for a tunnel or a WebSocket.
func (r *responder) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	if r.Status == http.StatusSwitchingProtocols {
		(*Exchange)(r).sendHead()
	}
	conn, rw, err := http.NewResponseController(r.client).Hijack()
	if err != nil {
		return nil, nil, err
	}
	r.Started, r.tunnel = true, true
	r.Early, _ = rw.Peek(rw.Reader.Buffered()) // that many are there
	stop := context.AfterFunc(r.role.Life, func() { conn.Close() })
	r.hijacked = &hijacked{conn, stop}
	return conn, rw, nil
}

// hijacked is a connection that the role's Close would end.
type hijacked struct {
	net.Conn
	stop func() bool
}

func (h *hijacked) Close() error {
	h.stop()
	return h.Conn.Close()
}
