package link

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Stream is one response, or one direction of a raw connection. The driver sets
// the exported fields. It must not be copied once it is on a connection.
type Stream struct {
	// Owner is the driver's state for the stream. The scheduler never calls it.
	Owner Owner
	// LowPriority makes a Multiplexed stream send only while no other can.
	LowPriority bool
	// DeliverFrom leaves out the Deliver actions for fewer bytes than this,
	// except for the last.
	DeliverFrom unit.Bytes

	sender  *sender
	request request

	written  unit.Bytes // by the sender
	released unit.Bytes // for sending: all that is written, or what a FIFO link has let go
	sent     unit.Bytes
	queued   time.Duration

	raw, ended, cancelled bool
}

// Owner carries out the Serve and Deliver actions of a stream.
type Owner interface{ Perform(a *Action) }

// Sent is the number of bytes in the segments that have started to leave.
func (st *Stream) Sent() unit.Bytes { return st.sent }

// Queued is how long st has waited behind other connections for its links.
func (st *Stream) Queued() time.Duration { return st.queued }

// available is the number of bytes that may be sent now.
func (st *Stream) available() unit.Bytes { return min(st.written, st.released) - st.sent }

// sendable reports whether st has a segment to send. A response fills every
// segment but its last. A raw stream cannot know that more will come, so it
// sends what it has.
func (st *Stream) sendable(mss unit.Bytes) bool {
	n := st.available()
	return n >= mss || st.raw && n > 0 || st.ended && st.released >= st.written
}
