package shaping

import (
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/unit"
)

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
	in, out  *pipe
	from, to net.Conn // what the user reads and writes; they keep the deadlines

	// Inside the loop:
	opened   time.Duration
	asked    time.Duration // when the latest bytes written arrived
	late     time.Duration // how much later they were really written
	awaiting bool          // a stamped request has no response yet

	failure atomic.Pointer[error] // why reading raw ended, unless by EOF
	flushed chan struct{}
	close   sync.Once
}

// Shape plays p on raw, whose handshake ends at opened. If p is stamped, raw
// must carry HTTP/1, one request at a time.
func (l *Loop) Shape(raw net.Conn, p *Path, opened time.Duration) *Conn {
	c := &Conn{raw: raw, loop: l, path: p, opened: opened, flushed: make(chan struct{})}
	l.Do(func() {
		c.in, c.out = newPipe(l, l.Responses(p), p), newPipe(l, l.requests(p), p)
	})
	var toUser, fromUser net.Conn
	c.from, toUser = net.Pipe()
	c.to, fromUser = net.Pipe()
	go c.readRequests(fromUser)
	go c.writeRequests(fromUser)
	go c.readResponses()
	go func() {
		defer toUser.Close()
		_ = c.in.deliver(toUser, nil) // fails only when the user has closed
	}()
	return c
}

func (c *Conn) readRequests(user net.Conn) {
	r := newPieceReader(user)
	for {
		b, isHead, err := r.next(func() bool { return c.path.Stamped && r.startsRequest() })
		now := c.loop.Clock.Since()
		if err != nil {
			c.out.end(max(now, c.opened))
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
			c.out.stream.flow.room, c.in.stream.flow.room = 0, 0
			c.out.put(b, max(now, c.opened))
		})
		c.out.waitForRoom()
	}
}

func (c *Conn) writeRequests(user net.Conn) {
	defer close(c.flushed)
	err := c.out.deliver(c.raw, func(arrived time.Duration) {
		c.asked, c.late = arrived, c.loop.Clock.Since()-arrived
	})
	c.out.drop()
	user.Close()
	if err == nil {
		CloseWrite(c.raw)
	}
}

func (c *Conn) readResponses() {
	r := newPieceReader(c.raw)
	var dating Dating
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
			c.in.end(max(dating.Ready(now), c.opened-c.path.RTT/2))
			return
		}
		c.loop.Do(func() {
			if isHead || !c.path.Stamped {
				dating = Dating{Late: c.late}
			}
			if isHead {
				var header string
				b, header = c.in.unstamp(b)
				dating.Head(c.path, header, c.asked, now)
				c.in.stream.Expected = c.in.stream.Sent + c.in.stream.Unsent + unit.Bytes(responseLength(b))
				c.awaiting = false
			}
			// A server that speaks first does so on the handshake's last ACK.
			c.in.put(b, max(dating.Ready(now), c.opened+c.path.RTT/2))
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
// the path is stamped: a cancelled request stops at both ends, as it does on the virtual clock.
func (c *Conn) Close() error {
	c.close.Do(func() {
		c.from.Close()
		c.to.Close()
		if c.in.drop(); c.path.Stamped {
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
