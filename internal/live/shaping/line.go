package shaping

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// line is a link that sends whole responses, first in, first out. It gives out
// turns ahead of time, since a long response is not all read when it begins.
type line struct {
	rate    unit.Rate
	streams []*Stream // whose turns are not over, in order
}

// join books a turn for all that is known of s and not yet booked.
func (l *line) join(s *Stream, now time.Duration) {
	l.streams = slices.DeleteFunc(l.streams, func(other *Stream) bool { return other.turnEnd <= now || other == s })
	s.turn = max(now, s.turnEnd)
	if len(l.streams) > 0 {
		s.turn = max(s.turn, l.streams[len(l.streams)-1].turnEnd)
	}
	s.booked = max(s.Expected, s.Sent+s.Unsent)
	s.turnEnd = s.turn + l.rate.Time(s.booked-s.Sent)
	s.Queued += s.turn - now
	l.streams = append(l.streams, s)
}

// leave gives what is left of s's turn to those behind it.
func (l *line) leave(s *Stream, now time.Duration) {
	i := slices.Index(l.streams, s)
	if i < 0 || s.turnEnd <= now {
		return
	}
	end := s.turn
	if segment := l.rate.Time(s.flow.mss); now > end && segment > 0 { // the one on the link is finished
		end = min(end+(now-end+segment-1)/segment*segment, s.turnEnd)
	}
	freed := s.turnEnd - end
	s.turnEnd = end
	for _, behind := range l.streams[i+1:] {
		behind.turn -= freed
		behind.turnEnd -= freed
		behind.Queued -= freed
		behind.flow.wake()
	}
}
