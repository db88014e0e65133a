package shaping

import (
	"bytes"
	"io"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxHead is the longest head in which tracetime.DueHeader is looked for. It is
// net/http's own limit.
const maxHead = 1 << 20

var headEnd = []byte("\r\n\r\n")

// headReader reads a connection, and keeps an HTTP/1 head in one piece.
type headReader struct {
	r   io.Reader
	buf []byte
	err error
}

func newHeadReader(r io.Reader) *headReader {
	return &headReader{r: r, buf: make([]byte, 0, copyBytes)}
}

// next returns some bytes or an error. Once it has bytes it calls beginsHead. If
// that reports true, it reads on until the bytes include the end of the head.
func (r *headReader) next(beginsHead func() bool) (_ []byte, isHead bool, _ error) {
	for r.buf = r.buf[:0]; len(r.buf) == 0; r.fill() {
		if r.err != nil {
			return nil, false, r.err
		}
	}
	if !beginsHead() {
		return r.buf, false, nil
	}
	for ; !bytes.Contains(r.buf, headEnd); r.fill() {
		if r.err != nil || len(r.buf) > maxHead {
			return r.buf, false, nil
		}
	}
	return r.buf, true, nil
}

func (r *headReader) fill() {
	if len(r.buf) == cap(r.buf) {
		r.buf = append(r.buf, 0)[:len(r.buf)]
	}
	var n int
	n, r.err = r.r.Read(r.buf[len(r.buf):cap(r.buf)])
	r.buf = r.buf[:len(r.buf)+n]
}

// startsRequest reports whether b begins a GET or a HEAD, which are all that a replay sends.
func startsRequest(b []byte) bool {
	return bytes.HasPrefix(b, []byte("GET ")) || bytes.HasPrefix(b, []byte("HEAD "))
}

// field finds a header's line in the head that begins b, as net/http writes it.
func field(b []byte, name string) (value string, from, to int) {
	head := b[:bytes.Index(b, headEnd)+2]
	if from = bytes.Index(head, []byte("\n"+name+": ")) + 1; from == 0 {
		return "", 0, 0
	}
	to = from + bytes.IndexByte(head[from:], '\n') + 1
	return string(bytes.TrimSpace(head[from+len(name)+1 : to])), from, to
}

// unstamp cuts tracetime.DueHeader from the head that begins b, which is about to
// be put. The head gets a new one when it arrives.
func (q *pipe) unstamp(b []byte) (rest []byte, due string) {
	last := bytes.Index(b, headEnd) + 2
	due, from, to := field(b, tracetime.DueHeader)
	q.stamps = append(q.stamps, q.stream.fed+unit.Bytes(last-(to-from)))
	return append(b[:from], b[to:]...), due
}

// responseLength is the size of the response that begins b, or 0 if its head
// does not tell.
func responseLength(b []byte) int64 {
	end := bytes.Index(b, headEnd)
	if end < 0 {
		return 0
	}
	value, _, _ := field(b, "Content-Length")
	n, err := strconv.ParseUint(value, 10, 62)
	if err != nil || end+len(headEnd) == len(b) { // with no body in sight it may answer a HEAD
		return 0
	}
	return int64(end+len(headEnd)) + int64(n)
}
