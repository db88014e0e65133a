package shaping

import (
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// socketBytes bounds the kernel's buffers on a connection from a Listener.
// What they hold has used the bucket, though the client may never want it.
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
}

// Accept waits for the next connection.
func (l Listener) Accept() (net.Conn, error) {
	raw, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &accepted{Conn: raw, closed: make(chan struct{})}
	c.bucket.Store(l.Bucket)
	return c, nil
}

type accepted struct {
	net.Conn
	bucket atomic.Pointer[Bucket]
	closed chan struct{}
	close  sync.Once

	mu    sync.Mutex
	small bool          // the socket's buffer has been cut down
	late  time.Duration // of the last timer, made up at the next reservation
}

// Write lets each batch go when it starts to cross the link; the dialing end
// adds the time that it takes.
func (c *accepted) Write(p []byte) (written int, err error) {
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
		if !c.sleep(time.Until(start)) {
			return written, net.ErrClosed
		}
		c.late = time.Since(start)
		n, err = c.Conn.Write(p[written : written+n])
		written += n
	}
	return written, err
}

func (c *accepted) sleep(d time.Duration) bool {
	if d <= 0 {
		return true
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-c.closed:
		return false
	}
}

func (c *accepted) Close() error {
	c.close.Do(func() { close(c.closed) })
	return c.Conn.Close()
}

func (c *accepted) CloseWrite() error {
	CloseWrite(c.Conn)
	return nil
}

// acceptedAddr leads a handler to its connection, since net/http puts the
// local address in every request's context.
type acceptedAddr struct {
	net.Addr
	conn *accepted
}

func (c *accepted) LocalAddr() net.Addr { return acceptedAddr{c.Conn.LocalAddr(), c} }

// Handler tells a Listener what only HTTP knows: which host's bucket a response
// uses, and where it begins and ends.
func Handler(next http.Handler, bucketOf func(*http.Request) *Bucket) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if addr, ok := r.Context().Value(http.LocalAddrContextKey).(acceptedAddr); ok {
			b := bucketOf(r)
			addr.conn.bucket.Store(b)
			if b != nil && b.turn != nil {
				whole := &inTurn{ResponseWriter: w, bucket: b, gone: r.Context().Done()}
				defer whole.release()
				w = whole
			}
		}
		next.ServeHTTP(w, r)
	})
}

// inTurn keeps a FIFO link from the head of a response to its last byte.
type inTurn struct {
	http.ResponseWriter
	bucket *Bucket
	gone   <-chan struct{}
	holds  bool
}

// wait reports false if the client left first.
func (w *inTurn) wait() bool {
	if !w.holds {
		select {
		case w.bucket.turn <- struct{}{}:
			w.holds = true
		case <-w.gone:
		}
	}
	return w.holds
}

func (w *inTurn) WriteHeader(status int) {
	w.wait()
	w.ResponseWriter.WriteHeader(status)
}

func (w *inTurn) Write(p []byte) (int, error) {
	if !w.wait() {
		return 0, net.ErrClosed
	}
	return w.ResponseWriter.Write(p)
}

func (w *inTurn) Flush() {
	_ = http.NewResponseController(w.ResponseWriter).Flush() // the next Write reports a lost client
}

func (w *inTurn) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *inTurn) release() {
	if w.holds {
		w.Flush()
		<-w.bucket.turn
	}
}
