package link

// An HTTP/2 server can choose between responses only until it writes their bytes.
// Ideally it chooses just as each segment leaves. One that writes ahead makes an
// urgent response wait behind all that it has written.
//
// A server may queue some bytes of its own, and on stock Linux its socket takes
// many more. The send buffer holds the segments that are unsent or unacknowledged,
// and grows with the window. Once it is full, the server is not woken to write
// again until a third of it is free.

import "github.com/prefetchlab/prefetchlab/unit"

// Linux allows a send buffer twice the memory that a window of packets would take.
const (
	packetMemory   = 2304 // for a packet of packetData bytes, with its bookkeeping
	packetData     = 1448
	mostSendBuffer = 4 << 20
)

// socket is how far a server writes ahead.
type socket struct {
	own      unit.Bytes // what the server queues itself
	fills    bool       // it fills the send buffer too
	capacity unit.Bytes // of the send buffer, which never shrinks
	full     bool
}

// writesAhead reports whether the server writes another segment that cannot leave yet.
func (f *flow) writesAhead(mss unit.Bytes) bool {
	k := &f.socket
	if !k.fills {
		return f.unsentBytes < k.own
	}
	k.capacity = min(max(k.capacity, 2*unit.Bytes(f.window.size)*mss*packetMemory/packetData), mostSendBuffer)
	used := f.unsentBytes - k.own + unit.Bytes(f.next-f.acked)*mss
	k.full = used >= k.capacity || k.full && used > k.capacity*2/3
	return !k.full
}
