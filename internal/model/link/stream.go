package link

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Stream is one response, or one direction of a raw connection. The driver sets
// the exported fields. It must not be copied once it is on a connection. After
// the first Write, only Promote may change its priority.
type Stream struct {
	// Owner is the driver's state for the stream. The scheduler never calls it.
	Owner Owner
	// LowPriority makes a Multiplexed stream send only while no other can.
	LowPriority bool
	// Priority orders the other Multiplexed streams. The lowest goes first.
	Priority int8
	// Sequential streams go whole and in the order of their requests, before those
	// of the same Priority that take turns.
	Sequential bool
	// DeliverFrom leaves out the Deliver actions for fewer bytes than this,
	// except for the last.
	DeliverFrom unit.Bytes
	// WantsWithheld asks for Withheld actions.
	WantsWithheld bool

	rank    int // orders multiplexed streams. The lowest goes first
	sender  *sender
	request request

	written  unit.Bytes // by the sender
	released unit.Bytes // for sending: all that is written, or what a FIFO link has let go
	sent     unit.Bytes
	queued   time.Duration

	flushed   unit.Bytes // a segment ends at this offset
	recordEnd unit.Bytes // the offset at which the latest TLS record ends

	raw, ended, cancelled bool
}

// Owner carries out the Serve and Deliver actions of a stream.
type Owner interface{ Perform(a *Action) }

// Sent is the number of bytes in the segments that have started to leave.
func (st *Stream) Sent() unit.Bytes { return st.sent }

// Queued is how long st has waited behind other connections for its links.
func (st *Stream) Queued() time.Duration { return st.queued }

// Repairing reports that st's connection has lost segments to send again.
func (st *Stream) Repairing() bool {
	c := st.sender.conn
	return c.hasFlow && len(c.flow.receiver.missing) > 0
}

// available is the number of bytes that may be sent now.
func (st *Stream) available() unit.Bytes { return min(st.written, st.released) - st.sent }

// sendable reports whether st has a segment to send. A response fills every
// segment but its last. A raw stream cannot know that more will come, so it
// sends what it has.
func (st *Stream) sendable(mss unit.Bytes) bool {
	n := st.available()
	return n >= mss || st.raw && n > 0 || st.ended && st.released >= st.written || st.sent < st.flushed
}

// segment is the number of bytes that st puts in a segment with so much room.
func (st *Stream) segment(room unit.Bytes) unit.Bytes {
	if st.sent < st.flushed {
		room = min(room, st.flushed-st.sent)
	}
	return min(st.available(), room)
}

// midway reports that st's next segment is a full one, of which its owner is not to hear.
func (st *Stream) midway(mss unit.Bytes) bool {
	return st.available() > mss && st.sent+mss < st.DeliverFrom && st.sent >= st.flushed
}

// finished reports that st has sent its last byte.
func (st *Stream) finished() bool { return st.ended && st.sent == st.written }

// wantsDelivery reports whether the owner is to hear of the bytes sent so far.
func (st *Stream) wantsDelivery() bool { return st.sent >= st.DeliverFrom || st.sent == st.flushed }

// setRank works out st's rank from its priority.
func (st *Stream) setRank() {
	st.rank = 2 * int(st.Priority)
	if !st.Sequential {
		st.rank++
	}
	if st.LowPriority {
		st.rank += 1 << 10
	}
	st.sender.bestRank = min(st.sender.bestRank, st.rank)
}
