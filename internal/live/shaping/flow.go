package shaping

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Flow is one direction of a connection.
type Flow struct {
	// Multiplexed streams take turns. Otherwise each waits for the one before.
	Multiplexed bool

	loop     *Loop
	from, to *link.Wire
	line     *line        // nil unless the sender is FIFO
	gathers  bool         // a response joins line only once its sender has all of it
	window   *link.Window // nil holds nothing back
	mss      unit.Bytes
	delay    time.Duration

	streams []*Stream     // the next to take a turn is first
	free    time.Duration // no segment starts earlier
	room    unit.Bytes    // left in the last segment of an unframed stream
	task    task
}

// Responses is the flow towards the dialing end of p.
func (l *Loop) Responses(p *Path) *Flow {
	f := l.newFlow(p, &p.Far.Up, &p.Near.Down)
	if f.line, f.window = p.Far.line, new(link.Window); f.line != nil {
		f.gathers = !p.Whole
		f.from = &link.Wire{Rate: f.from.Rate} // the line does the sharing, and a segment still takes its time
	}
	f.window.Reset(p.TCP, p.RTT)
	return f
}

// requests is the flow from the dialing end of p. It has no window.
func (l *Loop) requests(p *Path) *Flow { return l.newFlow(p, &p.Near.Up, &p.Far.Down) }

func (l *Loop) newFlow(p *Path, from, to *link.Wire) *Flow {
	f := &Flow{loop: l, from: from, to: to, mss: p.TCP.MSS, delay: p.RTT / 2, free: -never}
	f.task.run = f.step
	l.hold = min(l.hold, f.delay)
	return f
}

// Add gives the flow a stream.
func (f *Flow) Add(s *Stream) {
	s.flow = f
	f.streams = append(f.streams, s)
}

// Remove sends no more of s from now on.
func (f *Flow) Remove(s *Stream, now time.Duration) {
	if i := slices.Index(f.streams, s); i >= 0 {
		f.streams = slices.Delete(f.streams, i, i+1)
		if f.line != nil {
			f.line.leave(s, now)
		}
		f.wake()
	}
}

// wake schedules the flow's next segment, if it has one.
func (f *Flow) wake() {
	at := never
	for _, s := range f.eligible() {
		at = min(at, s.ready(f.mss))
	}
	if at = max(at, f.free); at != never && (!f.task.queued || at < f.task.at) {
		f.loop.schedule(&f.loop.flows, &f.task, at)
	}
}

func (f *Flow) eligible() []*Stream {
	if f.Multiplexed {
		return f.streams
	}
	return f.streams[:min(len(f.streams), 1)]
}

// pick gives the place of the stream whose turn it is, or -1.
func (f *Flow) pick(now time.Duration) int {
	low := -1
	for i, s := range f.eligible() {
		switch {
		case s.ready(f.mss) > now:
		case now >= s.LowUntil:
			return i
		case low < 0:
			low = i
		}
	}
	return low
}

// step sends one segment, if one may start now.
func (f *Flow) step() {
	defer f.wake()
	now := f.task.at
	if f.line != nil {
		for _, s := range f.eligible() {
			if s.booked <= s.Sent && s.ready(f.mss) <= now {
				f.line.join(s, now)
			}
		}
	}
	i := f.pick(now)
	if i < 0 {
		return
	}
	// An unframed stream is read in pieces that are no multiple of a segment.
	// The next piece fills the last segment, so that they use no more window.
	most, fresh := f.room, f.room == 0
	if fresh {
		most = f.mss
	}
	if fresh && f.window != nil {
		if f.free = f.window.Opens(now); f.free > now {
			return
		}
	}
	s := f.streams[i]
	n := s.take(now, most)
	f.free = link.Cross(f.from, f.to, now, n)
	s.Queued += f.free - now - max(f.from.Rate.Time(n), f.to.Rate.Time(n))
	if fresh && f.window != nil {
		f.window.Sent(f.free)
	}
	if s.unframed {
		f.room = most - n
	}
	if s.Finished() {
		f.streams = slices.Delete(f.streams, i, i+1)
	} else if f.Multiplexed {
		f.streams = append(slices.Delete(f.streams, i, i+1), s)
	}
	s.OnSegment(n, f.free+f.delay)
}
