package admin

// net/http's buffer for an HTTP/1 connection holds 4 KiB, and has no setting. A
// head with a larger body therefore leaves in two writes, and each costs a system
// call, a packet and often a wake-up of the client. A Batcher makes one of them.

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"sync"
)

// batchBytes bounds the memory that a client which does not read can hold on to.
const batchBytes = 16 << 10

var batches = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, batchBytes) }}

// Batcher is a plain TCP connection of Serve's, which can join writes.
type Batcher struct {
	*net.TCPConn
	batch *bufio.Writer // nil outside Batch
}

type batcherKey struct{}

// BatcherOf gives the connection that carries r and nothing else, or nil.
func BatcherOf(r *http.Request) *Batcher {
	if r.ProtoMajor != 1 {
		return nil
	}
	b, _ := r.Context().Value(batcherKey{}).(*Batcher)
	return b
}

// Batch writes p to w, a response on b whose WriteHeader has been called. What
// net/http sends meanwhile is joined, and has been sent when Batch returns. If b
// is nil, it only writes.
func (b *Batcher) Batch(w io.Writer, p []byte) (n int, err error) {
	if b == nil {
		return w.Write(p)
	}
	b.batch = batches.Get().(*bufio.Writer)
	b.batch.Reset(b.TCPConn)
	if n, err = w.Write(p); err == nil {
		err = b.batch.Flush()
	}
	n = max(n-b.batch.Buffered(), 0)
	b.batch.Reset(nil)
	batches.Put(b.batch)
	b.batch = nil
	return n, err
}

func (b *Batcher) Write(p []byte) (int, error) {
	if b.batch != nil {
		return b.batch.Write(p)
	}
	return b.TCPConn.Write(p)
}

// batchListener makes a Batcher of each TCP connection. It leaves alone those of a
// shaped link, where the size of a write is part of what is measured.
type batchListener struct{ net.Listener }

func (l batchListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &Batcher{TCPConn: tcp}, nil
	}
	return conn, err
}

// withBatcher is an http.Server's ConnContext.
func withBatcher(ctx context.Context, conn net.Conn) context.Context {
	if b, ok := conn.(*Batcher); ok {
		return context.WithValue(ctx, batcherKey{}, b)
	}
	return ctx
}
