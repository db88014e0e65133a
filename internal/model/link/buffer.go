package link

// A link with no buffer makes its senders take turns: each waits until its last
// packet has left. A real link has no such say. Senders put out all that their
// windows allow, the packets wait in one queue in order of arrival, and those
// that find it full are dropped. A link with a Buffer works in that way.

import (
	"fmt"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Buffer is the length of a link's drop-tail queue, as a time or as a size. The
// zero Buffer is none.
type Buffer struct {
	Time time.Duration // what the link sends in this time, at its mean rate
	Size unit.Bytes
}

// The longest buffers.
const (
	MaxBufferTime = time.Minute
	MaxBufferSize = unit.Bytes(1 << 30)
)

// UnmarshalText reads "200ms", "64kB" or "none".
func (b *Buffer) UnmarshalText(text []byte) error {
	var read Buffer
	var err error
	if string(text) == "none" {
		*b = read
		return nil
	}
	if read.Time, err = time.ParseDuration(strings.ReplaceAll(string(text), " ", "")); err != nil {
		err = read.Size.UnmarshalText(text)
	}
	if err != nil || read == (Buffer{}) {
		return fmt.Errorf("%.40q is not a buffer: write a time such as 200ms or a size such as 64kB, above 0, or none", text)
	}
	if err := read.Check(); err != nil {
		return err
	}
	*b = read
	return nil
}

// Check reports a buffer that is out of range.
func (b Buffer) Check() error {
	switch {
	case b.Time != 0 && b.Size != 0:
		return fmt.Errorf("a buffer is a time or a size, not both %v and %v", b.Time, b.Size)
	case b.Time < 0 || b.Time > MaxBufferTime || b.Size < 0 || b.Size > MaxBufferSize:
		return fmt.Errorf("a buffer of %v is out of range: the limits are %v and %v", b, MaxBufferTime, MaxBufferSize)
	}
	return nil
}

// MarshalText writes the form that String gives.
func (b Buffer) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

func (b Buffer) String() string {
	switch {
	case b.Time != 0:
		return b.Time.String()
	case b.Size != 0:
		return b.Size.String()
	}
	return "none"
}

// bytes is how much b holds on a wire of this rate. It is 0 if there is no queue.
func (b Buffer) bytes(rate unit.Rate) unit.Bytes {
	switch {
	case rate == 0:
		return 0
	case b.Time != 0:
		return unit.Bytes(min(max(b.Time.Seconds()*float64(rate), 1), 1<<60) + 0.5)
	}
	return b.Size
}

// admits reports whether a packet that comes at now finds room: that is, whether
// no more than the buffer's length has yet to leave before it.
func (w *wire) admits(now time.Duration) bool {
	switch {
	case w.buffer == 0 || w.free <= now:
		return true
	case w.trace != nil:
		return w.used-w.trace.before(now) <= w.buffer
	}
	return w.free-now <= w.rate.Time(w.buffer)
}

// transit is what became of a packet that was sent towards a client.
type transit struct {
	dropped bool
	left    time.Duration // when it has left both wires
	own     time.Duration // how much of the time until then was its own
	next    time.Duration // when its sender may send again
}

// transmit puts a packet of n bytes on the wires towards the client. A packet
// that the server's wire drops never reaches the client's. Random loss strikes
// between the two.
func (out *sender) transmit(now time.Duration, n unit.Bytes) transit {
	x := transit{left: now, next: now}
	lost := out.conn.downLoss.strikes()
	x.dropped = !x.take(out.from, now, n) || lost || !x.take(out.to, now, n)
	return x
}

// take reserves the packet's time on w, if w has room for it.
func (x *transit) take(w *wire, now time.Duration, n unit.Bytes) bool {
	if !w.admits(now) {
		return false
	}
	left, own := w.reserve(now, n)
	x.left, x.own = max(x.left, left), max(x.own, own)
	if w.buffer == 0 {
		x.next = max(x.next, left)
	}
	return true
}
