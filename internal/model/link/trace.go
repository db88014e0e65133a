package link

// A trace, in the format of the mahimahi emulator, gives a link's capacity from
// moment to moment. Each line is a millisecond at which 1,500 bytes may leave. A
// repeated line means more bytes, a chance that no packet waits for is lost, and
// after the last line the file starts again. A packet may use the end of one
// chance and the start of the next.
//
// So a wire needs only one number: how many of the trace's bytes, counted from
// time zero, are used or lost.

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	chanceBytes = 1500

	// Limits, stated in docs/network.md.
	maxTraceLines     = 10_000_000
	maxTraceLineBytes = 64
	maxTraceMs        = 24 * 60 * 60 * 1000
	maxChancesPerMs   = 10_000 // 120 Gbit/s
)

// Trace is the capacity of one direction of a link. It is read-only.
type Trace struct {
	chances []int32 // milliseconds, in order; the last is the period
}

// ReadTrace reads a trace in mahimahi's format. Errors start with name and the line.
func ReadTrace(name string, r io.Reader) (*Trace, error) {
	t, line := new(Trace), 0
	fail := func(format string, args ...any) (*Trace, error) {
		return nil, fmt.Errorf("%s:%d: %s", name, line, fmt.Sprintf(format, args...))
	}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, bufio.MaxScanTokenSize)
	for lines.Scan() {
		text := lines.Bytes()
		if line++; line == 1 {
			text = bytes.TrimPrefix(text, []byte("\ufeff"))
		}
		if line > maxTraceLines {
			return fail("past the limit of %d lines", maxTraceLines)
		}
		if len(text) > maxTraceLineBytes {
			return fail("the line is longer than %d bytes; a trace is plain text, with one number on each line", maxTraceLineBytes)
		}
		if err := t.add(string(bytes.TrimSpace(text))); err != nil {
			return fail("%v", err)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		line++
		return fail("the line is longer than %d bytes; a trace is plain text, with one number on each line", maxTraceLineBytes)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case len(t.chances) == 0:
		return nil, fmt.Errorf("%s: the trace is empty; write a line for each millisecond at which %d bytes may leave", name, chanceBytes)
	case t.period() == 0:
		return fail("the trace ends at 0 ms, so it cannot repeat; its last line must be above 0")
	}
	return t, nil
}

// add takes one line. A blank one says nothing.
func (t *Trace) add(text string) error {
	if text == "" {
		return nil
	}
	ms, err := strconv.ParseUint(text, 10, 64)
	n := len(t.chances)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%q is not a whole number of milliseconds", text)
	case ms > maxTraceMs:
		return fmt.Errorf("%s ms is past the limit of one day; times count from the start of the trace", text)
	case n > 0 && int32(ms) < t.chances[n-1]:
		return fmt.Errorf("%d ms comes after %d ms; times must not go back", ms, t.chances[n-1])
	case n >= maxChancesPerMs && t.chances[n-maxChancesPerMs] == int32(ms):
		return fmt.Errorf("%d ms is given more than %d times", ms, maxChancesPerMs)
	}
	t.chances = append(t.chances, int32(ms))
	return nil
}

// Text gives the trace as ReadTrace reads it.
func (t *Trace) Text() []byte {
	var text []byte
	for _, ms := range t.chances {
		text = append(strconv.AppendInt(text, int64(ms), 10), '\n')
	}
	return text
}

// Rate is the trace's mean rate.
func (t *Trace) Rate() unit.Rate {
	return unit.Rate(float64(len(t.chances)) * chanceBytes * 1000 / float64(t.period()))
}

// period is in milliseconds.
func (t *Trace) period() int64 { return int64(t.chances[len(t.chances)-1]) }

// before is the number of bytes that may leave before now.
func (t *Trace) before(now time.Duration) unit.Bytes {
	if now <= 0 {
		return 0
	}
	passed := int64((now - 1) / time.Millisecond) // the latest millisecond before now
	inPeriod, _ := slices.BinarySearch(t.chances, int32(passed%t.period())+1)
	return unit.Bytes(passed/t.period()*int64(len(t.chances))+int64(inPeriod)) * chanceBytes
}

// leaves is when the nth byte of the trace may leave, counting from 1.
func (t *Trace) leaves(n unit.Bytes) time.Duration {
	chance, perPeriod := int64(n-1)/chanceBytes, int64(len(t.chances))
	return time.Duration(chance/perPeriod*t.period()+int64(t.chances[chance%perPeriod])) * time.Millisecond
}

// follow is reserve for a wire with a trace.
func (w *wire) follow(now time.Duration, n unit.Bytes) (left, own time.Duration) {
	start := max(w.free, now)
	if w.free = start; n > 0 {
		w.used = max(w.used, w.trace.before(now)) + n
		w.free = w.trace.leaves(w.used)
	}
	return w.free, w.free - start
}
