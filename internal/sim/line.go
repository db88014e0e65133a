package sim

import "github.com/prefetchlab/prefetchlab/internal/model/link"

// line is a link that sends whole responses, first in, first out: each joins
// once its server has all of it. It releases each segment to its connection as the segment starts to leave.
type line struct {
	wire    *link.Wire
	net     *network
	waiting []*exchange
	sending bool // act is due
}

func (l *line) wake(n *network) {
	if l.net = n; !l.sending {
		l.sending = true
		n.at(n.now, l, 0)
	}
}

func (l *line) act(int64) {
	for len(l.waiting) > 0 {
		x := l.waiting[0]
		if x.gone {
			l.waiting = l.waiting[1:]
			continue
		}
		size := min(l.net.tcp.MSS, x.supplied-x.ready)
		if x.ready += size; x.ready == x.size {
			l.waiting = l.waiting[1:]
		}
		x.conn.wake()
		l.net.at(l.wire.Reserve(l.net.now, size), l, 0)
		return
	}
	l.sending = false
}
