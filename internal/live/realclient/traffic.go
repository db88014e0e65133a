package realclient

import (
	"cmp"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// transfer is one request of a browser's and its response, as the first hop saw them.
type transfer struct {
	path, referer string
	speculative   bool
	start, end    time.Duration
	status        int
	contentType   string
	hints         []string
	preloads      []string   // that a 103 named
	body, bytes   unit.Bytes // as sent
	cut           bool       // the browser left before the end

	used bool // a request of the user's has been accounted to it
}

// traffic is what has crossed one visitor's link. It is safe for concurrent use.
type traffic struct {
	mu        sync.Mutex
	lastByte  time.Time
	running   int
	transfers []*transfer // those that have ended
}

func (t *traffic) begin() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.running++
}

func (t *traffic) end(x *transfer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.running--
	t.transfers = append(t.transfers, x)
}

func (t *traffic) busy() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.running > 0
}

// ended lists the transfers in order of their start. Call it when the link has
// been cut: it first gives the first hop a moment to notice that.
func (t *traffic) ended() []*transfer {
	for began := time.Now(); t.busy() && time.Since(began) < time.Second; {
		time.Sleep(10 * time.Millisecond)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.SortedStableFunc(slices.Values(t.transfers), func(a, b *transfer) int { return cmp.Compare(a.start, b.start) })
}

// silence is the time since the browser was last given a byte.
func (t *traffic) silence() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	return time.Since(t.lastByte)
}

// watchedListener notes each time that a browser is given bytes.
type watchedListener struct {
	net.Listener
	traffic *traffic
}

func (l watchedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return watchedConn{conn, l.traffic}, nil
}

type watchedConn struct {
	net.Conn
	traffic *traffic
}

func (c watchedConn) Write(p []byte) (int, error) {
	c.traffic.mu.Lock()
	c.traffic.lastByte = time.Now()
	c.traffic.mu.Unlock()
	return c.Conn.Write(p)
}
