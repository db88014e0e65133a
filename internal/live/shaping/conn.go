package shaping

// A Conn puts the model between a user, such as an http.Transport, and a real
// socket. Each direction has a pipe and two goroutines. One reads bytes and puts
// them in the pipe. The other takes them out when the scheduler says that they
// arrive, and writes them on.
//
// On a stamped path, HTTP heads carry the time at which they were due (see
// package tracetime). The Conn takes that field out as a head goes in, so that it
// uses no link time, and writes a new one with the time of arrival.

import (
	"context"
	"errors"
	"io"
	"net"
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
	raw      net.Conn
	loop     *Loop
	path     *Path
	dialed   time.Duration
	in, out  *pipe    // from the server, and to it
	from, to net.Conn // in-memory pipes that the user reads and writes, which provide deadlines

	awaiting bool // a stamped request has no response yet; touched only inside the loop

	failure atomic.Pointer[error] // why reading raw ended, unless by EOF
	flushed chan struct{}
	close   sync.Once
}

// Shape plays p on raw, which the model dialed at that time. It returns at once;
// the first bytes wait for the handshake. If p is stamped, raw must carry HTTP/1,
// one request at a time.
func (l *Loop) Shape(raw net.Conn, p *Path, dialed time.Duration) *Conn {
	c := &Conn{raw: raw, loop: l, path: p, dialed: dialed, flushed: make(chan struct{})}
	l.Do(func() {
		l.lag = min(l.lag, p.mayLag())
		c.in, c.out = newPipe(l, p, p.Server.FIFO()), newPipe(l, p, false)
		l.scheduler.OpenRaw(dialed, new(link.Conn), &p.Path, &c.out.stream.Stream, &c.in.stream.Stream)
		l.perform()
	})
	var toUser, fromUser net.Conn
	c.from, toUser = net.Pipe()
	c.to, fromUser = net.Pipe()
	go c.readRequests(fromUser)
	go c.writeRequests(fromUser)
	go c.readResponses()
	go func() {
		defer toUser.Close()
		_ = c.in.deliver(toUser) // fails only when the user has closed
	}()
	return c
}

// AwaitHandshake returns when the handshake has ended, or with ctx's error.
func (c *Conn) AwaitHandshake(ctx context.Context) error {
	return c.loop.Clock.SleepUntil(ctx, c.dialed+c.path.Handshake())
}

// Sent is the number of the server's bytes that have started across the link.
// Like Received, Queued and Late, it is called inside the loop.
func (c *Conn) Sent() unit.Bytes { return c.in.stream.Sent() }

// Received is the number of those that have been handed on.
func (c *Conn) Received() unit.Bytes { return c.in.delivered }

// Queued is how long they have waited behind other connections.
func (c *Conn) Queued() time.Duration { return c.in.stream.Queued() }

// Late is how late the latest bytes were handed on, up and down together.
func (c *Conn) Late() time.Duration { return c.out.late + c.in.late }

func (c *Conn) readRequests(user net.Conn) {
	r := newHeadReader(user)
	for {
		b, isHead, err := r.next(func() bool { return c.path.Stamped && r.startsRequest() })
		now := c.loop.Clock.Since()
		if err != nil {
			c.out.end(now)
			return
		}
		c.loop.Do(func() {
			if isHead {
				var header string
				b, header = c.out.unstamp(b)
				if due, ok := tracetime.ParseDue(header); ok {
					now = max(due, c.in.arrived) // it may have waited for this connection
				}
				c.awaiting = true
			}
			// A FIFO link queues responses. The answer to a TLS handshake message is none.
			c.in.stream.atOnce = c.path.Measured && c.path.Server.FIFO() && b[0] == HandshakeRecord
			c.out.put(b, now)
		})
		c.out.waitForRoom()
	}
}

func (c *Conn) writeRequests(user net.Conn) {
	defer close(c.flushed)
	var to io.Writer = c.raw
	if c.path.ReportsBacklog {
		to = c.reportBacklog()
	}
	err := c.out.deliver(to)
	c.out.drop()
	user.Close()
	if err == nil {
		CloseWrite(c.raw)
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
				c.awaiting = false
			}
			c.in.put(b, backdater.Ready(now))
		})
	}
}

func (c *Conn) Read(b []byte) (int, error) {
	n, err := c.from.Read(b)
	if failure := c.failure.Load(); failure != nil && errors.Is(err, io.EOF) {
		err = *failure
	}
	return n, asNetError(err)
}

func (c *Conn) Write(b []byte) (int, error) {
	n, err := c.to.Write(b)
	if err == nil && c.path.Measured {
		// An empty write returns once b is on the link, so a caller can order its writes to several Conns.
		_, _ = c.to.Write(nil) // a failure shows at the next write
	}
	return n, asNetError(err)
}

func asNetError(err error) error {
	if errors.Is(err, io.ErrClosedPipe) {
		return net.ErrClosed
	}
	return err
}

// CloseWrite tells the far end, after what was written, that no more follows.
func (c *Conn) CloseWrite() error { return c.to.Close() }

// Close frees the downlink at once. What was written is still sent, unless
// the path is stamped or measured: in a run, a cancelled request stops at both ends.
func (c *Conn) Close() error {
	c.close.Do(func() {
		c.from.Close()
		c.to.Close()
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
	})
	return nil
}

func (c *Conn) LocalAddr() net.Addr                { return c.raw.LocalAddr() }
func (c *Conn) RemoteAddr() net.Addr               { return c.raw.RemoteAddr() }
func (c *Conn) SetReadDeadline(t time.Time) error  { return c.from.SetReadDeadline(t) }
func (c *Conn) SetWriteDeadline(t time.Time) error { return c.to.SetWriteDeadline(t) }

func (c *Conn) SetDeadline(t time.Time) error {
	return errors.Join(c.SetReadDeadline(t), c.SetWriteDeadline(t))
}

// CloseWrite half-closes c, if it is a kind that can.
func CloseWrite(c net.Conn) {
	if half, ok := c.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite() // a broken connection shows when it is read
	}
}
