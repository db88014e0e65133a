package shaper

import (
	"io"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Trace is a capacity that changes from moment to moment. Get one from
// [ReadTrace]. Any number of links may follow it.
type Trace struct{ trace *link.Trace }

// ReadTrace reads a trace in mahimahi's format: each line is a millisecond at
// which 1,500 bytes may leave, and after the last the trace starts again. An
// error gives name, the line and the cause.
func ReadTrace(name string, r io.Reader) (*Trace, error) {
	t, err := link.ReadTrace(name, r)
	if err != nil {
		return nil, err
	}
	return &Trace{t}, nil
}

// Rate is the trace's mean rate. That of a nil or zero Trace is zero.
func (t *Trace) Rate() unit.Rate {
	if t.model() == nil {
		return 0
	}
	return t.trace.Rate()
}

func (t *Trace) model() *link.Trace {
	if t == nil {
		return nil
	}
	return t.trace
}
