package link

// What goes into a flow's segments. TCP carries one stream of bytes, so a segment
// in which one response ends is filled up from the next, if that is waiting. Each
// TLS record adds a few bytes, which take room in a segment but are no part of
// any response.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// segment is one that has been written and not yet sent.
type segment struct {
	size   unit.Bytes
	stream *Stream // the first whose bytes it has; nil in the handshake
}

// written is the number of segments that have been written.
func (f *flow) written() int { return f.next + f.unsent.len() }

func (f *flow) write(size unit.Bytes, st *Stream) {
	f.unsent.push(segment{size, st})
	f.unsentBytes += size
}

// writeMessage writes a message of the handshake, in segments of its own.
func (out *sender) writeMessage(size unit.Bytes) {
	for ; size > 0; size -= out.mss {
		out.conn.flow.write(min(size, out.mss), nil)
	}
}

// writeAhead writes as many segments as the server keeps unsent, and at least one
// if that can leave now. It reports whether a stream has more to write.
func (out *sender) writeAhead(s *Scheduler, now time.Duration, canLeave bool) (more bool) {
	for f := out.conn.flow; ; {
		switch st := out.nextStream(out.mss); {
		case st == nil:
			return false
		case st.available() == 0: // its bare end needs no segment
			out.hold(st, f.written()-1)
			out.deliver(s, max(now, f.receiver.left))
		case f.writesAhead(out.mss):
			f.write(out.pack(st), st)
		case canLeave && f.unsent.len() == 0:
			f.write(out.pack(st), st)
			return out.streams.len() > 0
		default:
			return true
		}
	}
}

// pack makes the next segment, starting with st's bytes, and returns its size.
func (out *sender) pack(st *Stream) unit.Bytes {
	room, record := out.mss, out.conn.path.TLS.Version.recordOverhead()
	for {
		room = st.roomBesideRecords(room, record)
		size := st.segment(room)
		st.sent, room = st.sent+size, room-size
		if last := out.hold(st, out.conn.flow.written()); !last || room <= record {
			break
		}
		if st = out.nextStream(room); st == nil {
			break
		}
	}
	return out.mss - room
}

// roomBesideRecords takes from a segment's room the overhead of each TLS record that st begins in it.
func (st *Stream) roomBesideRecords(room, overhead unit.Bytes) unit.Bytes {
	for overhead > 0 && st.sent+st.segment(room) > st.recordEnd {
		room, st.recordEnd = room-overhead, st.recordEnd+recordBytes
	}
	return room
}

// hold notes that all that st has sent arrives with this segment, and passes the
// turn on. It reports whether st has ended.
func (out *sender) hold(st *Stream, segment int) (last bool) {
	if last = st.finished(); last || st.wantsDelivery() {
		out.conn.flow.receiver.held.push(delivery{segment, st, st.sent, last})
	}
	out.passTurn(st, last)
	return last
}
