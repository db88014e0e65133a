package link

// A flow is the server's side of a connection, played as Linux plays it: packets
// with headers, a window that can shrink, and recovery from loss. A connection has
// one unless its path is as plain as those of the papers (see Path.hasFlow).
//
// No timer is set for an ACK that the sender is not waiting for. Instead, before
// each packet, the flow catches up on the ACKs and timeouts that have come since
// the last, each at its own time.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// packet is one sending of a segment.
type packet struct {
	segment int // numbered from 0
	number  int // among the flow's packets, from 1
	size    unit.Bytes
	sent    time.Duration
}

type flow struct {
	firstWindow   int
	receiveWindow int
	restarts      bool // the window decays when it is not used

	socket      socket
	unsent      queue[segment]
	unsentBytes unit.Bytes

	next     int // the next new segment
	acked    int // all segments before this are acknowledged
	arrived  int // how many are known to have arrived, in order or not
	packets  int
	lastSent time.Duration
	watched  time.Duration // when the sender will next be woken to look for losses

	window   cubic
	usage    usage
	rtt      rttEstimate
	receiver flowReceiver
	recovery
}

// reset makes f the flow of a connection that is dialed at now, keeping only its memory.
func (f *flow) reset(now time.Duration, tcp TCP, mode Mode) {
	w, r := newWindow(tcp), &f.receiver
	*f = flow{
		firstWindow: w.size, receiveWindow: w.limit, restarts: tcp.RestartAfterIdle, unsent: f.unsent.emptied(), lastSent: now, watched: now,
		window: cubic{size: w.size, threshold: noThreshold}, usage: usage{since: now},
		receiver: flowReceiver{ackDelay: linuxAckDelay, quick: quickAcks, arrivals: r.arrivals.emptied(), held: r.held.emptied(), left: now},
	}
	if mode == Multiplexed {
		f.socket = socket{own: tcp.Unsent, fills: tcp.FillSendBuffer}
	}
	if tcp.SlowStart == DelayedAck {
		r.ackDelay, r.quick = loneAckDelay, 0
	}
}

// inFlight is the number of packets that the sender believes to be on their way.
func (f *flow) inFlight() int { return f.receiver.arrivals.len() + len(f.dropped) }

// catchUp plays the ACKs and timers that are due by now. It returns when the next is, or Never.
func (f *flow) catchUp(now time.Duration) time.Duration {
	for {
		ack, covers := f.receiver.nextAck()
		switch timer := f.lossTimer(); {
		case min(ack, timer) > now:
			return min(ack, timer)
		case ack <= timer:
			f.takeAck(ack, covers)
		default:
			f.expire(timer)
		}
	}
}

// takeAck plays an ACK that covers the oldest arrivals.
func (f *flow) takeAck(now time.Duration, covers int) {
	arrivals := f.receiver.arrivals.all()
	oldest, newest := &arrivals[0], &arrivals[covers-1]
	f.receiver.arrivals.drop(covers)
	advanced := newest.expected > f.acked
	f.acked, f.arrived = newest.expected, f.arrived+covers
	f.newest, f.newestRTT, f.heard = newest.number, now-newest.sent, now
	if advanced {
		f.restarted, f.timeouts = now, 0
	}
	f.rtt.add(now-oldest.sent, f.acked, f.next)
	f.window.sample(now, f.newestRTT, f.acked, f.next)
	if f.state != open || f.probed || len(f.dropped) > 0 {
		f.recover(now, covers, advanced)
	}
	if advanced && f.state != recovering && f.mayGrow() {
		f.window.grow(now, covers)
		f.window.size = min(f.window.size, f.receiveWindow)
	}
}

// wakeFlow is wake for a sender with a flow.
func (out *sender) wakeFlow(s *Scheduler, now, quietUntil time.Duration) time.Duration {
	f := out.conn.flow
	for out.streams.len() > 0 || f.unsent.len() > 0 || len(f.receiver.missing) > 0 {
		if out.free > now {
			if out.free >= quietUntil || len(s.actions) > 0 {
				return out.free
			}
			now = out.free
		}
		if quietUntil > now && len(s.actions) == 0 && out.mayHurry() {
			if now = out.hurryFlow(now, quietUntil); out.free > now {
				return out.free
			}
		}
		nextEvent := f.catchUp(now)
		mayRepeat := f.inFlight() < f.window.size
		maySendNew := mayRepeat && len(f.lost) == 0 && f.next-f.acked < f.receiveWindow
		waits := out.writeAhead(s, now, maySendNew)
		switch {
		case mayRepeat && len(f.lost) > 0:
			p := f.lost[0]
			f.lost = f.lost[1:]
			out.sendPacket(s, now, p)
		case maySendNew && f.unsent.len() > 0:
			out.sendNew(s, now)
		case len(f.lost) > 0 || f.unsent.len() > 0 || waits:
			out.free = nextEvent
		default:
			out.watch(s, now, nextEvent)
			f.decay(now)
			return Never
		}
	}
	f.decay(now)
	return Never
}

// sendNew sends the oldest segment that has been written.
func (out *sender) sendNew(s *Scheduler, now time.Duration) {
	f := out.conn.flow
	if f.acked == f.next {
		f.leaveIdle(now)
	}
	oldest := f.unsent.all()[0]
	f.unsent.drop(1)
	f.unsentBytes -= oldest.size
	p := packet{segment: f.next, size: oldest.size}
	f.next++
	if queued := out.sendPacket(s, now, p); oldest.stream != nil {
		oldest.stream.queued += queued
	}
	if st := oldest.stream; st != nil && st.WantsWithheld && len(f.receiver.missing) > 0 {
		s.emit(Withheld, now).Stream = st
	}
	f.noteUsage(now)
}

// sendPacket sends p's segment, for the first time or again. It returns for how
// long other connections held it up.
func (out *sender) sendPacket(s *Scheduler, now time.Duration, p packet) (queued time.Duration) {
	c, f := out.conn, out.conn.flow
	p = f.stamp(p, now)
	x := out.transmit(now, p.size+c.path.TCP.PacketOverhead)
	if out.free = x.next; x.dropped {
		f.dropped = append(f.dropped, p)
		f.receiver.miss(p.segment)
		return 0
	}
	r := &f.receiver
	queued = max(x.left-max(now, r.left)-x.own, 0)
	r.receive(p, x.left, c.ackReturns(x.left+out.delay), f.next)
	out.deliver(s, x.left)
	return queued
}

// stamp counts a packet that is sent at now, and gives it its number.
func (f *flow) stamp(p packet, now time.Duration) packet {
	f.packets, f.sentSince, f.lastSent = f.packets+1, f.sentSince+1, now
	p.number, p.sent = f.packets, now
	return p
}

// watch has a sender that has nothing to send woken at nextEvent, if it has a loss
// to find. The sender's own timer stays free for a Write that comes earlier.
func (out *sender) watch(s *Scheduler, now, nextEvent time.Duration) {
	if f := out.conn.flow; len(f.dropped) > 0 && (nextEvent < f.watched || f.watched <= now) {
		f.watched = nextEvent
		s.set(&Timer{waiter: (*watcher)(out)}, nextEvent)
	}
}

// watcher is a sender that waits to find a loss.
type watcher sender

func (w *watcher) wake(s *Scheduler, now, _ time.Duration) time.Duration {
	(*sender)(w).resume(s, now)
	return Never
}

// abandon forgets the losses of a connection that its client has closed, unless
// someone still waits for what they hold up.
func (f *flow) abandon() {
	r := &f.receiver
	for _, d := range r.held.all() {
		if d.stream == nil || !d.stream.cancelled {
			return
		}
	}
	if len(r.missing) > 0 {
		r.arrivals, r.held, r.missing = r.arrivals.emptied(), r.held.emptied(), nil
		f.recovery, f.acked, f.arrived = recovery{}, f.next, f.next
	}
}
