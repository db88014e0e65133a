package forward

import (
	"io"
	"net"
	"net/http"
	"sync/atomic"
)

// wire is an upstream connection that sees each response's head before net/http
// does, to make up for three of its habits. It forgets the fields that
// Connection names beside "close"; it refuses any transfer coding but chunked;
// and it may take bytes past the end of one body for the next response.
// Until expect is called, as it never is under TLS, a wire changes nothing.
type wire struct {
	net.Conn
	asked atomic.Pointer[expected] // from a request until the first byte of its answer

	// The rest belongs to the transport's reader.
	now   *expected // whose final head is still to come
	raw   []byte    // read, and not yet looked at
	ready []byte    // looked at, and not yet taken
	left  int64     // of a body whose length is known; else -1
	err   error
}

// expected is what a wire and a request tell each other.
type expected struct {
	head  bool // the request is a HEAD
	coded bool // the response has a transfer coding that the connection's close ends
}

func newWire(conn net.Conn) *wire { return &wire{Conn: conn, left: -1} }

// expect comes before a request is written.
func (w *wire) expect(e *expected) { w.asked.Store(e) }

func (w *wire) Read(p []byte) (int, error) {
	for len(w.ready) == 0 {
		if w.now != nil && w.takeHead() {
			continue
		}
		if w.err != nil {
			return 0, w.err
		}
		var n int
		n, w.err = w.Conn.Read(p)
		if e := w.asked.Swap(nil); e != nil {
			w.now = e
		}
		if w.now == nil {
			return w.body(n), w.err
		}
		if end := headEnd(p[:n]); len(w.raw) == 0 && end > 0 {
			if status, length, odd := skim(p[:end]); !odd && status >= http.StatusOK { // the usual case copies nothing
				w.begin(status, length)
				return end + w.body(n-end), w.err
			}
		}
		w.raw = append(w.raw, p[:n]...)
	}
	n := copy(p, w.ready)
	if w.ready = w.ready[n:]; len(w.ready) > 0 || w.now != nil {
		return n, nil
	}
	w.ready = nil
	return n, w.err
}

// takeHead moves a head from raw to ready, if all of it has come.
func (w *wire) takeHead() bool {
	end := headEnd(w.raw)
	if end == 0 {
		if w.err == nil && len(w.raw) <= maxHeaderBytes {
			return false
		}
		w.ready, w.raw, w.now, w.left = w.raw, nil, nil, -1 // for net/http to refuse
		return true
	}
	head, rest := w.raw[:end:end], w.raw[end:]
	status, length, odd := skim(head)
	if odd {
		head, w.now.coded = mend(head)
		_, length, _ = skim(head)
	}
	if status/100 == 1 && status != http.StatusSwitchingProtocols {
		w.ready, w.raw = head, rest
		return true
	}
	w.begin(status, length)
	w.ready, w.raw = append(head, rest[:w.body(len(rest))]...), nil
	return true
}

// begin starts on the body of a final response (RFC 9112, 6.3).
func (w *wire) begin(status int, length int64) {
	switch {
	case status == http.StatusSwitchingProtocols:
		length = -1
	case w.now.head, status == http.StatusNoContent, status == http.StatusNotModified:
		length = 0
	}
	w.now, w.left = nil, length
}

// body says how many of n bytes belong to the response. Any more end the connection.
func (w *wire) body(n int) int {
	if w.left < 0 {
		return n
	}
	if int64(n) > w.left {
		n, w.err = int(w.left), io.EOF
	}
	w.left -= int64(n)
	return n
}
