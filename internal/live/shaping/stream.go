package shaping

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Stream is one response on a Flow. It counts bytes and holds none.
type Stream struct {
	// OnSegment is told of each segment, before it arrives.
	OnSegment func(n unit.Bytes, arrives time.Duration)
	// LowUntil is the time up to which the stream yields to others.
	LowUntil time.Duration
	// Expected is the whole size if known, which a FIFO link books at once.
	Expected unit.Bytes

	Sent, Unsent unit.Bytes
	Queued       time.Duration // spent behind other connections' segments

	flow     *Flow
	pieces   []piece // the unsent bytes
	ended    bool
	unframed bool // no end is known, so a short segment does not wait for more

	// On a FIFO link: the bytes that have joined the line, and their latest turn.
	booked        unit.Bytes
	gathered      unit.Bytes // fed, but waiting for the rest before they join
	turn, turnEnd time.Duration
}

type piece struct {
	n     unit.Bytes
	ready time.Duration
}

// Feed adds n bytes that the sender had at ready, which may be in the past.
// last ends the stream.
func (s *Stream) Feed(n unit.Bytes, ready time.Duration, last bool) {
	if s.gathered += n; s.flow.gathers && !last && s.Sent+s.Unsent+s.gathered < s.Expected {
		return
	}
	n, s.gathered = s.gathered, 0
	if i := len(s.pieces) - 1; i >= 0 && s.pieces[i].ready >= ready {
		s.pieces[i].n += n
	} else {
		s.pieces = append(s.pieces, piece{n, ready})
	}
	s.Unsent += n
	s.ended = last
	s.flow.wake()
}

// Finished reports that the last segment has been sent.
func (s *Stream) Finished() bool { return s.ended && len(s.pieces) == 0 }

// ready is when the stream's next segment is there to send.
func (s *Stream) ready(mss unit.Bytes) time.Duration {
	var n unit.Bytes
	for i, p := range s.pieces {
		if n += p.n; n >= mss || s.unframed || s.ended && i == len(s.pieces)-1 {
			if s.booked > s.Sent {
				return max(p.ready, s.turn)
			}
			return p.ready
		}
	}
	return never
}

// take removes up to most of the bytes that are there at now.
func (s *Stream) take(now time.Duration, most unit.Bytes) (n unit.Bytes) {
	for len(s.pieces) > 0 && s.pieces[0].ready <= now {
		p := &s.pieces[0]
		part := min(p.n, most-n)
		n += part
		if p.n -= part; p.n > 0 {
			break
		}
		s.pieces = s.pieces[1:]
	}
	s.Sent += n
	s.Unsent -= n
	return n
}
