package event

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const (
	flushSize  = 128 << 10
	flushAfter = 200 * time.Millisecond // a process that is killed loses at most this much of its log
)

// Writer writes a log. Make one with Create or NewWriter. It is a Sink, safe for
// concurrent use. After its first error it writes nothing more, and Err and
// Close return that error.
type Writer struct {
	mu      sync.Mutex
	out     io.WriteCloser
	pending []byte
	events  int
	timer   *time.Timer
	waiting bool // timer is running
	open    bool
	err     error
}

// Create starts a log at path, making its folder. It never replaces a file.
// If path ends in [ZstdSuffix], the log is compressed.
func Create(path string, h Header) (*Writer, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return nil, err
	}
	if filepath.Ext(path) == ZstdSuffix {
		return NewWriter(newFrameWriter(file), h)
	}
	return NewWriter(file, h)
}

// NewWriter writes h to out at once. It takes over the closing of out.
func NewWriter(out io.WriteCloser, h Header) (*Writer, error) {
	if out == nil {
		return nil, errors.New("event: NewWriter needs somewhere to write")
	}
	h.Version = Version
	line, err := json.Marshal(h)
	if err == nil {
		_, err = out.Write(append(line, '\n'))
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("writing the event log: %w", err), out.Close())
	}
	w := &Writer{out: out, pending: make([]byte, 0, flushSize+4096), waiting: true, open: true}
	w.timer = time.AfterFunc(flushAfter, w.flushLate)
	return w, nil
}

// Record adds e to the log. After Close it does nothing.
func (w *Writer) Record(e *Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.open {
		return
	}
	before := len(w.pending)
	w.pending = appendLine(w.pending, e)
	w.events++
	if len(w.pending)-before > maxLine {
		w.pending = w.pending[:before]
		w.flush()
		w.fail(errLongLine)
	}
	if len(w.pending) >= flushSize {
		w.flush()
	} else if !w.waiting {
		w.waiting = true
		w.timer.Reset(flushAfter)
	}
}

// Err is the first error so far, such as a full disk.
func (w *Writer) Err() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

// Close marks the log as whole and closes it.
func (w *Writer) Close() error { return w.close(true) }

// Abandon closes the log without the end mark, so that it reads as partial.
// After Close it changes nothing, so it can be deferred.
func (w *Writer) Abandon() error { return w.close(false) }

func (w *Writer) close(whole bool) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.open {
		return w.err
	}
	w.open = false
	w.timer.Stop()
	if whole {
		w.pending = fmt.Appendf(w.pending, "{\"kind\":%q,\"events\":%d}\n", endMark, w.events)
	}
	w.flush()
	w.fail(w.out.Close())
	return w.err
}

func (w *Writer) flushLate() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.waiting = false
	w.flush()
}

func (w *Writer) flush() {
	if w.err == nil && len(w.pending) > 0 {
		_, err := w.out.Write(w.pending)
		w.fail(err)
	}
	w.pending = w.pending[:0]
}

func (w *Writer) fail(err error) {
	if err != nil && w.err == nil {
		w.err = fmt.Errorf("writing the event log: %w", err)
	}
}
