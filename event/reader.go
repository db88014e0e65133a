package event

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

const (
	endMark Kind = "end"
	maxLine      = 16 << 20

	headerStart = `{"prefetchlab_events":`
)

// ErrPartial means that a log ends without its end mark: its writer was
// stopped or is still running. The events before that point are good.
var ErrPartial = errors.New("the event log has no end mark")

var errLongLine = fmt.Errorf("a line is longer than the limit of %d MiB", maxLine>>20)

// Reader reads a log. Make one with NewReader.
type Reader struct {
	Header Header

	lines   *bufio.Scanner
	line    int
	events  int
	decoder decoder
}

// NewReader reads the header of a log, which may be compressed with zstd. It
// returns ErrPartial if in ends before the header does.
func NewReader(in io.Reader) (*Reader, error) {
	if in == nil {
		return nil, errors.New("event: NewReader needs something to read")
	}
	in, err := decompressed(in)
	if err != nil {
		return nil, err
	}
	r := &Reader{lines: bufio.NewScanner(in)}
	r.lines.Buffer(make([]byte, 64<<10), maxLine)
	text, err := r.nextLine()
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(bytes.TrimPrefix(text, []byte("\uFEFF")), &r.Header); err != nil || r.Header.Version == 0 {
		line, begun := r.line, bytes.HasPrefix(text, []byte(headerStart[:min(len(text), len(headerStart))]))
		if _, next := r.nextLine(); begun && errors.Is(next, ErrPartial) {
			return nil, ErrPartial
		}
		return nil, fmt.Errorf("line %d: not the header of a prefetchlab event log: %w", line, cmp.Or(err, errors.New("it has no version")))
	}
	if r.Header.Version != Version {
		return nil, fmt.Errorf("the event log has version %d, and this build reads version %d", r.Header.Version, Version)
	}
	return r, nil
}

// Next reads one event into e, reusing e.Hints. At the end it returns io.EOF
// if the log is whole, and ErrPartial if it is not. Kinds and keys that this
// build does not know are no error.
func (r *Reader) Next(e *Event) error {
	if r.lines == nil || e == nil {
		return errors.New("event: Next needs a Reader from NewReader, and an Event to fill")
	}
	text, err := r.nextLine()
	if err != nil {
		return err
	}
	written, err := r.decoder.decode(text, e)
	if err != nil {
		line := r.line
		if _, next := r.nextLine(); errors.Is(next, ErrPartial) {
			return ErrPartial // the last line was cut short
		}
		return fmt.Errorf("line %d: %w", line, err)
	}
	if e.Kind != endMark {
		r.events++
		return nil
	}
	if written != r.events {
		return fmt.Errorf("line %d: %d events were written but %d are here", r.line, written, r.events)
	}
	if _, err := r.nextLine(); !errors.Is(err, ErrPartial) {
		return fmt.Errorf("line %d: text after the end mark", r.line)
	}
	return io.EOF
}

// nextLine skips blank lines, and returns ErrPartial when there are no more.
func (r *Reader) nextLine() ([]byte, error) {
	for r.lines.Scan() {
		r.line++
		if text := bytes.TrimSpace(r.lines.Bytes()); len(text) > 0 {
			return text, nil
		}
	}
	switch err := r.lines.Err(); {
	case err == nil:
		return nil, ErrPartial
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("line %d: %w", r.line+1, errLongLine)
	default:
		return nil, err
	}
}
