package shaping

// A Conn puts the model between a user, such as an http.Transport, and a real
// socket. Each direction has a pipe, from which bytes can be taken when the
// scheduler says that they arrive. The user's Read and Write work the near ends
// of the pipes, and two goroutines work the socket's ends.
//
// On a stamped path, HTTP heads carry the time at which they were due (see
// package tracetime). The Conn takes that field out as a head goes in, so that it
// uses no link time, and writes a new one with the time of arrival.

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// HandshakeRecord is the first byte of a TLS handshake message, and of no HTTP request.
const HandshakeRecord = 22

const (
	copyBytes = 16 << 10
	// linger is how long, in wall time, a closed Conn keeps trying to send.
	linger = 30 * time.Second
)

// Conn is the dialing end of a connection across a Path.
type Conn struct {
	raw     net.Conn
	loop    *Loop
	path    *Path
	dialed  time.Duration
	in, out *pipe // from the server, and to it

	// Touched only inside the loop:
	head      []byte // of a stamped request, until all of it has been written
	awaiting  bool   // a stamped request has no response yet
	sized     bool   // the latest stamped response says where it ends
	writeShut bool

	reading, writing sync.Mutex // one Read and one Write at a time
	unread           []byte     // taken from in
	readBy, writeBy  deadline

	failure atomic.Pointer[error] // why reading raw ended, unless by EOF
	flushed chan struct{}
	closed  atomic.Bool
}

// Shape plays p on raw, which the model dialed at that time. It returns at once;
// the first bytes wait for the handshake. If p is stamped, raw must carry HTTP/1,
// one request at a time.
func (l *Loop) Shape(raw net.Conn, p *Path, dialed time.Duration) *Conn {
	c := &Conn{raw: raw, loop: l, path: p, dialed: dialed, flushed: make(chan struct{})}
	l.Do(func() {
		l.lag = min(l.lag, p.mayLag())
		c.in, c.out = newPipe(l, p, p.Server.FIFO()), newPipe(l, p, false)
		if p.ReportsBacklog {
			c.in.frames = &frameWriter{backlog: p.backlog(l.Clock), untold: true, wake: c.out.data}
		}
		l.scheduler.OpenRaw(dialed, new(link.Conn), &p.Path, &c.out.stream.Stream, &c.in.stream.Stream)
		l.perform()
	})
	c.readBy.wake, c.writeBy.wake = c.in.data, c.out.room
	go c.writeRequests()
	go c.readResponses()
	return c
}

// AwaitHandshake returns when the handshake has ended, or with ctx's error.
func (c *Conn) AwaitHandshake(ctx context.Context) error {
	return c.loop.Clock.SleepUntil(ctx, c.dialed+c.path.Handshake())
}

// Sent is the number of the server's bytes that have started across the link.
// Like the four methods below, it is called inside the loop.
func (c *Conn) Sent() unit.Bytes { return c.in.stream.Sent() }

// Received is the number of those that have been handed on.
func (c *Conn) Received() unit.Bytes { return c.in.delivered }

// ReceivedWhole reports whether the latest response is known to have been handed on to its end.
func (c *Conn) ReceivedWhole() bool { return c.sized && c.in.delivered >= c.in.stream.Expected }

// Queued is how long the bytes have waited behind other connections.
func (c *Conn) Queued() time.Duration { return c.in.stream.Queued() }

// Late is how late the latest bytes were handed on, up and down together. Bytes
// that came down before since do not count: nobody may have been reading then.
func (c *Conn) Late(since time.Duration) time.Duration {
	if c.in.handedOn < since {
		return c.out.late
	}
	return c.out.late + c.in.late
}

// writeRequests writes bytes to the socket as they arrive, all that are due in one write.
func (c *Conn) writeRequests() {
	defer close(c.flushed)
	defer c.out.drop()
	var framed []byte
	for {
		var batch []byte
		var over bool
		c.loop.Do(func() {
			if batch, over = c.out.take(); c.in.frames != nil {
				framed = c.in.frames.appendFrames(framed[:0], &c.in.stream, batch)
				batch = framed
			}
		})
		switch {
		case over:
			CloseWrite(c.raw)
			return
		case len(batch) == 0:
			<-c.out.data
		default:
			if _, err := c.raw.Write(batch); err != nil {
				return // a broken socket shows when it is read
			}
		}
	}
}

func (c *Conn) readResponses() {
	r := newHeadReader(c.raw)
	var backdater Backdater
	for c.in.waitForRoom() {
		b, isHead, err := r.next(func() (awaiting bool) {
			if c.path.Stamped {
				c.loop.Do(func() { awaiting = c.awaiting })
			}
			return awaiting
		})
		now := c.loop.Clock.Since()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				c.failure.Store(&err)
			}
			c.in.end(backdater.Ready(now))
			return
		}
		c.loop.Do(func() {
			if isHead || !c.path.Stamped && !c.path.Measured {
				backdater = Backdater{Late: c.out.late}
			}
			if isHead {
				var header string
				b, header = c.in.unstamp(b)
				backdater.Head(c.path, header, c.out.handedOn, now)
				c.in.stream.Expected = c.in.stream.fed + unit.Bytes(responseLength(b))
				c.awaiting, c.sized = false, c.in.stream.Expected > c.in.stream.fed
			}
			c.in.put(b, backdater.Ready(now))
		})
	}
}

// Read waits for bytes that have arrived.
func (c *Conn) Read(b []byte) (int, error) {
	c.reading.Lock()
	defer c.reading.Unlock()
	for over := false; ; {
		switch {
		case c.closed.Load():
			return 0, net.ErrClosed
		case c.readBy.passed():
			return 0, c.timeout("read")
		case len(c.unread) > 0:
			n := copy(b, c.unread)
			c.unread = c.unread[n:]
			return n, nil
		case over && c.failure.Load() != nil:
			return 0, *c.failure.Load()
		case over:
			return 0, io.EOF
		}
		if c.loop.Do(func() { c.unread, over = c.in.take() }); len(c.unread) == 0 && !over {
			<-c.in.data
		}
	}
}

// Write returns once b is on the link, so a caller can order its writes to several Conns.
func (c *Conn) Write(b []byte) (written int, err error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	for {
		var full bool
		now := c.loop.Clock.Since()
		c.loop.Do(func() {
			switch full = c.out.full(); {
			case c.writeShut || c.out.dropped:
				err = net.ErrClosed
			case c.writeBy.passed():
				err = c.timeout("write")
			case !full && written < len(b):
				piece := b[written:min(written+copyBytes, len(b))]
				c.send(piece, now)
				written += len(piece)
			}
		})
		if err != nil || written == len(b) {
			return written, err
		}
		if full {
			<-c.out.room
		}
	}
}

// send puts b in the pipe to the server. A head that is to be stamped is held
// back until it is whole. Call it inside the loop.
func (c *Conn) send(b []byte, now time.Duration) {
	if c.head != nil || c.path.Stamped && startsRequest(b) {
		c.head = append(c.head, b...)
		whole := bytes.Contains(c.head, headEnd)
		if !whole && len(c.head) <= maxHead {
			return
		}
		if b, c.head = c.head, nil; whole {
			var header string
			b, header = c.out.unstamp(b)
			if due, ok := tracetime.ParseDue(header); ok {
				now = max(due, c.in.arrived) // it may have waited for this connection
			}
			c.awaiting, c.sized = true, false
		}
	}
	// A FIFO link queues responses. The answer to a TLS handshake message is none.
	c.in.stream.atOnce = c.path.Measured && c.path.Server.FIFO() && b[0] == HandshakeRecord
	c.out.put(b, now)
}

func (c *Conn) timeout(op string) error {
	return &net.OpError{Op: op, Net: "tcp", Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: os.ErrDeadlineExceeded}
}

// CloseWrite tells the far end, after what was written, that no more follows.
func (c *Conn) CloseWrite() error {
	now := c.loop.Clock.Since()
	c.loop.Do(func() {
		if c.writeShut {
			return
		}
		if c.writeShut = true; c.head != nil {
			c.out.put(c.head, now)
		}
		c.out.stream.Feed(0, now, true)
	})
	c.out.room.Raise()
	return nil
}

// Close frees the downlink at once. What was written is still sent, unless
// the path is stamped or measured: in a run, a cancelled request stops at both ends.
func (c *Conn) Close() error {
	if c.closed.Swap(true) {
		return nil
	}
	if c.in.drop(); c.path.Stamped || c.path.Measured {
		c.out.drop()
	}
	go func() {
		giveUp := time.NewTimer(linger)
		defer giveUp.Stop()
		select {
		case <-c.flushed:
		case <-giveUp.C:
			c.out.drop()
		}
		c.raw.Close()
	}()
	c.readBy.set(time.Time{})
	c.writeBy.set(time.Time{})
	return c.CloseWrite()
}

func (c *Conn) LocalAddr() net.Addr                { return c.raw.LocalAddr() }
func (c *Conn) RemoteAddr() net.Addr               { return c.raw.RemoteAddr() }
func (c *Conn) SetReadDeadline(t time.Time) error  { return c.setDeadline(&c.readBy, t) }
func (c *Conn) SetWriteDeadline(t time.Time) error { return c.setDeadline(&c.writeBy, t) }

func (c *Conn) setDeadline(d *deadline, t time.Time) error {
	if c.closed.Load() {
		return net.ErrClosed
	}
	d.set(t)
	return nil
}

func (c *Conn) SetDeadline(t time.Time) error {
	return errors.Join(c.SetReadDeadline(t), c.SetWriteDeadline(t))
}

// CloseWrite half-closes c, if it is a kind that can.
func CloseWrite(c net.Conn) {
	if half, ok := c.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite() // a broken connection shows when it is read
	}
}
