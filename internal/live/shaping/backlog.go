package shaping

// An HTTP/2 server can put an urgent response before a prefetch only if it has
// not yet written the prefetch. Real servers keep the unsent part of a socket's
// buffer short for that reason, with TCP_NOTSENT_LOWAT. Here the slow link is
// played at the dialing end, so the server's kernel cannot tell what is unsent.
// The dialing end tells it instead, outside the link and outside TLS, by cutting
// what it writes to the real socket into frames:
//
//	dataFrame  n  and then n bytes that have crossed the link
//	roomFrame  n  the server may write up to its nth byte
//
// A frame gives no time. A connection that does not open with a roomFrame has no frames.

import (
	"bufio"
	"encoding/binary"
	"errors"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	dataFrame = 0xfe // neither HTTP nor TLS begins with these
	roomFrame = 0xff
	frameHead = 1 + 8

	// backlogTime is the wall time for which the unsent bytes must keep the link
	// busy, while the server hears of room and writes more.
	backlogTime = 10 * time.Millisecond
)

var errBadFrame = errors.New("not a frame of a shaped connection")

// backlog is how many unsent bytes a server should keep on p: those that the
// scenario asks for, or else just enough to keep the link busy.
func (p *Path) backlog(c tracetime.Clock) unit.Bytes {
	if p.downRate() == 0 {
		return max(p.TCP.Unsent, maxPiece)
	}
	return max(p.TCP.Unsent, p.TCP.MSS, unit.Bytes(min(float64(p.downRate())*c.ToTrace(backlogTime).Seconds(), 256<<10)))
}

// frameWriter is the dialing end. It works out when the server must hear of room,
// and lives inside the loop.
type frameWriter struct {
	backlog unit.Bytes
	limit   unit.Bytes // the server may write up to this byte
	untold  bool       // it has yet to hear that
	wake    Signal     // for the goroutine that writes to the socket
}

// noteSent follows each segment of the server's that leaves. A nil w does nothing.
func (w *frameWriter) noteSent(s *Stream) {
	if w == nil || s.Sent()+w.backlog < w.limit+w.backlog/4 {
		return
	}
	if w.limit = s.Sent() + w.backlog; w.limit > s.fed { // else the server has written past it already
		w.untold = true
		w.wake.Raise()
	}
}

// appendFrames appends the room on s, if that is news, and then data, if there is any.
func (w *frameWriter) appendFrames(b []byte, s *Stream, data []byte) []byte {
	if w.untold {
		w.limit, w.untold = s.Sent()+w.backlog, false
		b = binary.BigEndian.AppendUint64(append(b, roomFrame), uint64(w.limit))
	}
	if len(data) > 0 {
		b = append(binary.BigEndian.AppendUint64(append(b, dataFrame), uint64(len(data))), data...)
	}
	return b
}

// frameReader is the server's end. It gives the data, whether or not that comes in frames.
type frameReader struct {
	from   *bufio.Reader
	onRoom func(limit unit.Bytes)

	begun, framed bool
	left          int64 // of the present dataFrame
}

// Read loses nothing when a deadline stops it, which is how net/http ends a read.
func (r *frameReader) Read(p []byte) (int, error) {
	if !r.begun {
		first, err := r.from.Peek(1)
		if err != nil {
			return 0, err
		}
		r.begun, r.framed = true, first[0] == roomFrame
	}
	if !r.framed {
		return r.from.Read(p)
	}
	for r.left == 0 {
		head, err := r.from.Peek(frameHead)
		if err != nil {
			return 0, err
		}
		switch n := int64(binary.BigEndian.Uint64(head[1:])); {
		case n >= 0 && head[0] == dataFrame:
			r.left = n
		case n >= 0 && head[0] == roomFrame:
			r.onRoom(unit.Bytes(n))
		default:
			return 0, errBadFrame
		}
		_, _ = r.from.Discard(frameHead) // they were peeked
	}
	n, err := r.from.Read(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	return n, err
}
