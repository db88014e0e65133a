package trace

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
)

// Writer writes requests in one format, in the order given.
type Writer struct {
	out *bufio.Writer
	// format appends a request's line, or nothing if the format cannot hold it.
	format func(line []byte, r *Request) []byte
	left   int
}

var errNoOutput = errors.New("trace: make a Writer with NewCSVWriter or the like, and give it somewhere to write")

func newWriter(w io.Writer, heading string, format func([]byte, *Request) []byte) *Writer {
	if w == nil {
		return new(Writer)
	}
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(heading) // an error stays in out
	return &Writer{out: out, format: format}
}

// Write adds a request. It goes by Size, which is the body's, and not by Logged alone.
func (w *Writer) Write(r *Request) error {
	if w.out == nil {
		return errNoOutput
	}
	var line []byte
	if r.Skip != string(logformat.NotSent) { // no server saw it
		line = w.format(w.out.AvailableBuffer(), r)
	}
	if len(line) == 0 {
		w.left++
	}
	_, err := w.out.Write(line)
	return err
}

// Flush writes what is buffered. Call it after the last Write.
func (w *Writer) Flush() error {
	if w.out == nil {
		return errNoOutput
	}
	return w.out.Flush()
}

// LeftOut counts the requests that the format could not hold.
func (w *Writer) LeftOut() int { return w.left }

// appendDecimal writes d in some unit, with at least so many decimals and as many more as it needs.
func appendDecimal(b []byte, d, unit time.Duration, decimals int) []byte {
	if d < 0 {
		b, d = append(b, '-'), -d
	}
	b = strconv.AppendInt(b, int64(d/unit), 10)
	if d %= unit; d > 0 || decimals > 0 {
		b = append(b, '.')
	}
	for ; d > 0 || decimals > 0; decimals-- {
		unit /= 10
		b, d = append(b, byte('0'+d/unit)), d%unit
	}
	return b
}
