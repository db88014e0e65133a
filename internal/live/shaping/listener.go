package shaping

// Usually one process dials all of a server's connections, and its scheduler
// plays the server's link. When the clients are several processes, or someone
// else's program, no scheduler sees every connection. The server then limits its
// own rate: all its connections draw on one token bucket before they write.

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/unit"
)

// socketBytes bounds the kernel's buffers on a connection from a Listener.
// Bytes in those buffers have already used the link, and are wasted if the
// client cancels.
const socketBytes = 8 << 10

func smallReceiveBuffer(_, _ string, c syscall.RawConn) error {
	var err error
	if controlErr := c.Control(func(fd uintptr) { err = setReceiveBuffer(fd, socketBytes) }); controlErr != nil {
		return controlErr
	}
	return err
}

// Listener makes all that its connections write share a Bucket. Handshake,
// delay and window are left to the dialing end.
type Listener struct {
	net.Listener
	// Bucket is used until Handler names another. Nil has no limit.
	Bucket *Bucket
	// TakesBacklog lets a dialing end report its backlog. Handler then sends that
	// connection's HTTP/2 responses in order of priority.
	TakesBacklog bool
	MSS          unit.Bytes // needed with TakesBacklog
}

// Accept waits for the next connection.
func (l Listener) Accept() (net.Conn, error) {
	raw, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &serverConn{Conn: raw, reader: raw, queue: sendQueue{mss: l.MSS}}
	if l.TakesBacklog {
		c.reader = &frameReader{from: bufio.NewReaderSize(raw, 1<<10), onRoom: func(limit unit.Bytes) {
			c.queue.change(func() { c.queue.limit = limit })
		}}
	}
	c.open, c.close = context.WithCancel(context.Background())
	c.bucket.Store(l.Bucket)
	return c, nil
}

type serverConn struct {
	net.Conn
	reader io.Reader
	queue  sendQueue
	bucket atomic.Pointer[Bucket]
	open   context.Context // ends at Close
	close  context.CancelFunc

	mu    sync.Mutex
	small bool          // the socket's buffer has been cut down
	late  time.Duration // how much the last timer overslept, which the next reservation makes up
}

func (c *serverConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

// Write writes each batch at the time that it starts to cross the link. The
// client adds the time that the crossing takes.
func (c *serverConn) Write(p []byte) (written int, err error) {
	c.queue.change(func() { c.queue.written += unit.Bytes(len(p)) })
	b := c.bucket.Load()
	if b == nil {
		return c.Conn.Write(p)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if tcp, ok := c.Conn.(*net.TCPConn); ok && !c.small {
		_ = tcp.SetWriteBuffer(max(socketBytes, b.batch)) // a larger buffer only costs accuracy
		c.small = true
	}
	for written < len(p) && err == nil {
		n := min(len(p)-written, b.batch)
		start := b.reserve(time.Now().Add(-c.late), n)
		if (tracetime.Clock{}).Sleep(c.open, time.Until(start)) != nil {
			return written, net.ErrClosed
		}
		c.late = time.Since(start)
		n, err = c.Conn.Write(p[written : written+n])
		written += n
	}
	return written, err
}

func (c *serverConn) Close() error {
	c.close()
	return c.Conn.Close()
}

func (c *serverConn) CloseWrite() error {
	CloseWrite(c.Conn)
	return nil
}

// serverAddr leads a handler to its connection, since net/http puts the
// local address in every request's context.
type serverAddr struct {
	net.Addr
	conn *serverConn
}

func (c *serverConn) LocalAddr() net.Addr { return serverAddr{c.Conn.LocalAddr(), c} }

// Handler tells a Listener what only HTTP knows: which host's bucket a response
// uses, how urgent it is, and where it begins and ends.
func Handler(next http.Handler, bucketOf func(*http.Request) *Bucket) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		addr, ok := r.Context().Value(http.LocalAddrContextKey).(serverAddr)
		if !ok {
			next.ServeHTTP(w, r)
			return
		}
		b := bucketOf(r)
		addr.conn.bucket.Store(b)
		if b != nil && b.turn != nil {
			whole := &fifoWriter{ResponseWriter: w, bucket: b, gone: r.Context().Done()}
			defer whole.release()
			w = whole
		}
		addr.conn.queue.serve(next, w, r)
	})
}

// fifoWriter holds a FIFO link for one response, from its head to its last byte.
type fifoWriter struct {
	http.ResponseWriter
	bucket *Bucket
	gone   <-chan struct{}
	holds  bool
}

// wait waits for the link. It reports false if the client left first.
func (w *fifoWriter) wait() bool {
	if !w.holds {
		select {
		case w.bucket.turn <- struct{}{}:
			w.holds = true
		case <-w.gone:
		}
	}
	return w.holds
}

func (w *fifoWriter) WriteHeader(status int) {
	w.wait()
	w.ResponseWriter.WriteHeader(status)
}

func (w *fifoWriter) Write(p []byte) (int, error) {
	if !w.wait() {
		return 0, net.ErrClosed
	}
	return w.ResponseWriter.Write(p)
}

func (w *fifoWriter) Flush() {
	_ = http.NewResponseController(w.ResponseWriter).Flush() // the next Write reports a lost client
}

func (w *fifoWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *fifoWriter) release() {
	if w.holds {
		w.Flush()
		<-w.bucket.turn
	}
}
