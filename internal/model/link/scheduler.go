package link

// This file is the scheduler's face: the events that it takes and the actions
// that it returns. The scheduler counts bytes and holds none. It has no clock
// either: a driver gives it each event with its time, and then carries out the
// actions that Next returns. One request goes like this:
//
//	event                 action
//	Open, Request   -->   SetTimer   for the handshake, then for the uplink
//	Fire            -->   Serve      the request has reached the server
//	Write           -->   SetTimer   for the first segment
//	Fire            -->   Deliver    a segment has started to leave
//
// Everything else is private to this package, so a change to the network's
// behaviour is made once and holds on every clock.

import (
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Never is the time of what will not happen.
const Never = time.Duration(math.MaxInt64)

// Scheduler decides which segment leaves when, on any number of connections.
// The zero Scheduler is ready for use. It is not safe for concurrent use.
//
// Events should come in order of time. One that comes late is played from its
// own time, but cannot displace segments that have already been sent.
type Scheduler struct {
	actions []Action
	taken   int // actions that Next has returned
}

// Action is something for the driver to do.
type Action struct {
	Kind   ActionKind
	At     time.Duration
	Timer  *Timer  // of SetTimer
	Stream *Stream // of Serve and Deliver

	// Of Deliver:
	Left  time.Duration // when the segment's last byte leaves the sender
	Bytes unit.Bytes    // of the stream, up to the end of this segment
	Last  bool          // the stream ends with this segment
}

// ActionKind says what an Action asks for.
type ActionKind uint8

const (
	// SetTimer asks for a call of Fire at the action's time.
	SetTimer ActionKind = iota
	// Serve gives the server the stream's request. The action's time has come.
	Serve
	// Deliver gives the receiver a segment at the action's time. It is returned
	// when the segment starts to leave, at least half a round trip before that.
	Deliver
	// Withheld tells that the stream has sent a segment whose Deliver must wait for
	// a loss to be repaired. A driver that keeps few bytes unsent should write more.
	Withheld
	// Opened tells the owner that AwaitOpen was given that the handshake has ended.
	// The action's time has come.
	Opened
)

// Next returns the oldest action that has not been returned yet, or nil. The
// driver may give further events while it carries one out, but must copy what
// it needs first: the next event may overwrite the action.
func (s *Scheduler) Next() *Action {
	if s.taken == len(s.actions) {
		s.actions, s.taken = s.actions[:0], 0
		return nil
	}
	s.taken++
	return &s.actions[s.taken-1]
}

// emit adds an action, whose other fields the caller fills in.
func (s *Scheduler) emit(kind ActionKind, at time.Duration) *Action {
	s.actions = append(s.actions, Action{})
	a := &s.actions[len(s.actions)-1]
	a.Kind, a.At = kind, at
	return a
}

// Timer is a wait of a connection, a request or a FIFO link.
type Timer struct {
	waiter  waiter
	pending bool
}

// waiter is what a Timer wakes. It returns when it is next due, or Never.
type waiter interface {
	wake(s *Scheduler, now, quietUntil time.Duration) time.Duration
}

// MayLag reports that nothing comes of t for half a round trip. So a driver may
// fire it up to that much late, provided that it passes the time it was set for.
func (t *Timer) MayLag() bool {
	// A client's packets take its uplink in order of time. So a handshake keeps pace
	// with what follows it: with requests, which never lag, or with raw bytes.
	switch w := t.waiter.(type) {
	case *Stream, *opening:
		return false
	case *handshake:
		return w.conn.up != nil
	}
	return true
}

// Fire tells that t's time has come. It returns when to fire t again, or Never.
//
// A driver that will have no other event before quietUntil says so, and the
// scheduler may then work ahead up to there. That changes no result, and saves a
// call for each segment. Any other driver passes now.
func (s *Scheduler) Fire(now, quietUntil time.Duration, t *Timer) (again time.Duration) {
	again = t.waiter.wake(s, now, quietUntil)
	t.pending = again != Never
	return again
}

// set asks for t to be fired, unless the driver has been asked already or at is Never.
func (s *Scheduler) set(t *Timer, at time.Duration) {
	if !t.pending && at != Never {
		t.pending = true
		s.emit(SetTimer, at).Timer = t
	}
}

// Request sends a request of this size on c, once the handshake has ended. st
// will carry the response.
func (s *Scheduler) Request(now time.Duration, c *Conn, st *Stream, size unit.Bytes) {
	c.down.add(st)
	st.request.size, st.request.timer.waiter = size, st
	st.start(s, now)
}

// Resend tells that the server closed st's connection instead of answering. The
// request is served again after the handshake of a new one.
func (s *Scheduler) Resend(now time.Duration, st *Stream) {
	st.request.state = crossing
	s.set(&st.request.timer, now+st.sender.conn.path.reconnectTime())
}

// Write tells that the sender has n more bytes of st. last says that they end it.
func (s *Scheduler) Write(now time.Duration, st *Stream, n unit.Bytes, last bool) {
	st.written += n
	st.ended = last
	st.setRank()
	if st.raw && !st.sender.windowed { // a new request, whose response starts a segment of its own
		st.sender.conn.down.room = 0
	}
	if st.sender.fifo == nil {
		st.released = st.written
	}
	if st.sender.fifo == nil || st.sendable(st.sender.mss) {
		st.sender.resume(s, now)
	}
}

// Flush has what is written of st leave though it fills no segment, as an interim
// response does. A Deliver action tells when exactly so much arrives.
func (s *Scheduler) Flush(now time.Duration, st *Stream) {
	st.flushed, st.released = st.written, max(st.released, st.written)
	st.sender.resume(s, now)
}

// Whole tells that the sender has all of a response, which ends at this offset
// of st. Only then does a FIFO link give the response its turn. A driver that is
// still reading the response may Write its bytes afterwards.
func (s *Scheduler) Whole(now time.Duration, st *Stream, end unit.Bytes) {
	if f := st.sender.fifo; f != nil {
		f.waiting = append(f.waiting, turn{stream: st, end: end, joined: now})
		s.set(&f.timer, now)
	}
}

// Answered tells that the server has finished its work on st's request, and so
// can take the next one of a pipeline.
func (s *Scheduler) Answered(now time.Duration, st *Stream) {
	c := st.sender.conn
	st.request.state, c.serverFree = answered, now
	c.serve(s)
}

// Promote ends the low priority of st.
func (s *Scheduler) Promote(st *Stream) {
	if st.LowPriority = false; st.sender != nil {
		st.setRank()
	}
}

// Cancel stops st at both ends at once. Segments that have started still count.
func (s *Scheduler) Cancel(now time.Duration, st *Stream) {
	out := st.sender
	st.cancelled = true
	i := slices.Index(out.streams.all(), st)
	if i >= 0 {
		out.streams.remove(i)
	}
	if c := out.conn; c.hasFlow && c.mode != Multiplexed && c.down.streams.len() == 0 { // the client closes it
		c.flow.abandon()
	}
	if i < 0 {
		return
	}
	if out.streams.len() > 0 && out.streams.all()[0].sendable(out.mss) { // it waited behind st
		out.resume(s, now)
	}
	if !st.raw && st.request.state != answered {
		s.Answered(now, st)
	}
}

// Requeue puts a Multiplexed stream last in the order of turns, where Request put it.
// A driver whose sending lags calls it once that has reached the time of the request.
func (*Scheduler) Requeue(st *Stream) {
	out := st.sender
	if i := slices.Index(out.streams.all(), st); i >= 0 && out.conn.mode == Multiplexed {
		out.streams.remove(i)
		out.streams.push(st)
	}
}
