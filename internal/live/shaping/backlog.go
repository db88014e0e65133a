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
	"io"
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

// frameWriter writes the dialing end's frames, from two goroutines.
type frameWriter struct {
	raw  io.Writer
	turn chan struct{} // a mutex, that may be held while the socket is full
}

func (w frameWriter) frame(kind byte, n unit.Bytes, data []byte) error {
	w.turn <- struct{}{}
	defer func() { <-w.turn }()
	_, err := w.raw.Write(append(binary.BigEndian.AppendUint64([]byte{kind}, uint64(n)), data...))
	return err
}

func (w frameWriter) Write(p []byte) (int, error) {
	if err := w.frame(dataFrame, unit.Bytes(len(p)), p); err != nil {
		return 0, err
	}
	return len(p), nil
}

// reportBacklog tells the server of room whenever c's link has made some. It
// returns the writer for c's own bytes.
func (c *Conn) reportBacklog() io.Writer {
	w, backlog := frameWriter{c.raw, make(chan struct{}, 1)}, c.path.backlog(c.loop.Clock)
	err := w.frame(roomFrame, backlog, nil)
	go func() {
		for told := backlog; err == nil; {
			<-c.in.progress
			var room unit.Bytes
			var over bool
			if c.loop.Do(func() { room, over = c.in.stream.Sent()+backlog, c.in.dropped || c.in.ended }); over {
				return
			}
			if room >= told+backlog/4 {
				told, err = room, w.frame(roomFrame, room, nil) // a broken socket shows when it is read
			}
		}
	}()
	return w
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
