package link

// What goes into a flow's segments. TCP carries one stream of bytes, so a segment
// in which one response ends is filled up from the next, if that is waiting. Each
// TLS record adds a few bytes, which take room in a segment but are no part of
// any response.

import "github.com/prefetchlab/prefetchlab/unit"

// packMessage makes the next segment from the handshake's oldest message, and returns its size.
func (out *sender) packMessage() unit.Bytes {
	f := out.conn.flow
	m := &f.messages.all()[0]
	size := min(m.size, out.mss)
	if m.size -= size; m.size == 0 {
		if m.awaited {
			f.receiver.held.push(delivery{segment: f.next})
		}
		f.messages.drop(1)
	}
	return size
}

// pack makes the next segment, starting with st's bytes, and returns its size.
func (out *sender) pack(st *Stream) unit.Bytes {
	room, record := out.mss, out.conn.path.TLS.Version.recordOverhead()
	for {
		for record > 0 && st.sent+st.segment(room) > st.recordEnd {
			room, st.recordEnd = room-record, st.recordEnd+recordBytes
		}
		size := st.segment(room)
		st.sent, room = st.sent+size, room-size
		if last := out.hold(st, out.conn.flow.next); !last || room <= record {
			break
		}
		if st = out.nextStream(room); st == nil {
			break
		}
	}
	return out.mss - room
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
