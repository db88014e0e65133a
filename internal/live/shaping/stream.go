package shaping

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Stream tells the scheduler of the bytes that are read from a socket for one
// link.Stream. It counts them and holds none. It lives inside the loop.
type Stream struct {
	link.Stream
	// Expected is the offset at which the present response ends, if its head says.
	Expected unit.Bytes

	loop   *Loop
	path   *Path
	fifo   bool          // the sender's link takes whole responses
	atOnce bool          // what is fed now waits neither to fill a segment nor for a FIFO link
	fed    unit.Bytes    // read from the socket
	whole  unit.Bytes    // on a FIFO link, the offset up to which responses are whole
	ready  time.Duration // when the sender had the latest bytes
}

// Open dials a connection across p at now, to carry HTTP exchanges.
func (l *Loop) Open(now time.Duration, p *Path, mode link.Mode) *link.Conn {
	l.lag = min(l.lag, p.mayLag())
	c := new(link.Conn)
	l.scheduler.Open(now, c, &p.Path, mode)
	l.perform()
	return c
}

// AwaitOpen is the scheduler's.
func (l *Loop) AwaitOpen(now time.Duration, c *link.Conn, owner link.Owner) bool {
	defer l.perform()
	return l.scheduler.AwaitOpen(now, c, owner)
}

// Request sends a request of this size on c, which crosses p. s will carry the
// response, and its Owner is told when to write the request to the socket.
func (l *Loop) Request(now time.Duration, c *link.Conn, p *Path, s *Stream, size unit.Bytes) {
	s.loop, s.path, s.fifo = l, p, p.Server.FIFO()
	s.atOnce = p.Measured // its bytes have crossed the link already
	l.scheduler.Request(now, c, &s.Stream, size)
	l.lagging.Push(now, func() { l.scheduler.Requeue(&s.Stream) })
	l.perform()
}

// Feed adds n bytes that the sender had at ready, which may be in the past.
// last ends the stream.
func (s *Stream) Feed(n unit.Bytes, ready time.Duration, last bool) {
	if s.fed > 0 {
		ready = max(ready, s.ready) // bytes cannot overtake each other
	}
	s.fed, s.ready = s.fed+n, ready
	end := max(s.fed, s.Expected)
	if last {
		end = s.fed
	}
	isWhole := s.fifo && end > s.whole && (end == s.fed || s.path.BodyWithHead)
	if isWhole {
		s.whole = end
	}
	flush := s.atOnce && !last
	s.loop.lagging.Push(ready, func() {
		if s.loop.scheduler.Write(ready, &s.Stream, n, last); flush {
			s.loop.scheduler.Flush(ready, &s.Stream)
		} else if isWhole {
			s.loop.scheduler.Whole(ready, &s.Stream, end)
		}
		s.loop.perform()
	})
}

// Flush has what has been fed leave, though it fills no segment.
func (s *Stream) Flush() {
	ready := s.ready
	s.loop.lagging.Push(ready, func() {
		s.loop.scheduler.Flush(ready, &s.Stream)
		s.loop.perform()
	})
}

// Unsent is the number of bytes that have been read and wait for the link. It
// leaves out those that wait for the rest of their response to be read.
func (s *Stream) Unsent() unit.Bytes {
	if s.fifo {
		return min(s.fed, s.whole) - s.Sent()
	}
	return s.fed - s.Sent()
}

// Answered tells that the server had the whole response at that time.
func (s *Stream) Answered(at time.Duration) {
	s.loop.scheduler.Answered(at, &s.Stream)
	s.loop.perform()
}

// Resend has the request served again, after a new handshake that starts at that time.
func (s *Stream) Resend(at time.Duration) {
	s.loop.scheduler.Resend(at, &s.Stream)
	s.loop.perform()
}

// Promote ends the stream's low priority at that time.
func (s *Stream) Promote(at time.Duration) {
	s.loop.lagging.Push(at, func() { s.loop.scheduler.Promote(&s.Stream) })
}

// Cancel sends no more of the stream from now on.
func (s *Stream) Cancel(now time.Duration) {
	if s.Unsent() > 0 || s.Repairing() {
		s.loop.settle(now)
	}
	s.loop.scheduler.Cancel(now, &s.Stream)
	s.loop.perform()
}
