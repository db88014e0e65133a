package httpcache

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
)

// Several requests may wait for one fetch. Its body is kept in one growing slice,
// and each request reads from that at its own pace. A body too large to store is
// passed on a piece at a time instead, at the pace of the slowest reader.

// errComplete ends a body that is whole.
var errComplete = io.EOF

var errLeft = errors.New("read of a closed response body")

// flight is the bytes of a fetch in flight.
type flight struct {
	ctx    context.Context // of the upstream request
	cancel context.CancelFunc

	mu      sync.Mutex
	changed sync.Cond
	readers []*reader

	announced bool  // the head has come, or never will
	length    int64 // of the body, or -1
	failure   error // why there is no head

	data []byte // the body from offset base
	base int64
	err  error // why no more will come
}

// newFlight takes ctx's values, but outlives it.
func newFlight(ctx context.Context) *flight {
	f := new(flight)
	f.changed.L = &f.mu
	f.ctx, f.cancel = context.WithCancel(context.WithoutCancel(ctx))
	return f
}

// newReader adds a reader, which calls onLeave once, when it is closed or ctx ends.
func (f *flight) newReader(ctx context.Context, onLeave func()) *reader {
	f.mu.Lock()
	defer f.mu.Unlock()
	r := &reader{flight: f, onLeave: onLeave}
	r.stop = context.AfterFunc(ctx, func() { r.leave(ctx.Err()) })
	f.readers = append(f.readers, r)
	return r
}

// announce tells the readers that the head has come, or why it has not.
func (f *flight) announce(length int64, failure error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.announced, f.length, f.failure = true, length, failure
	f.changed.Broadcast()
}

// publish replaces the data by a longer slice of it. A non-nil err ends it.
func (f *flight) publish(data []byte, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.data, f.err = data, err
	f.changed.Broadcast()
}

// drain waits until every reader has read the data, and lets go of it.
func (f *flight) drain() {
	f.mu.Lock()
	defer f.mu.Unlock()
	end := f.base + int64(len(f.data))
	for slices.ContainsFunc(f.readers, func(r *reader) bool { return r.offset < end }) {
		f.changed.Wait()
	}
	f.data, f.base = nil, end
}

// reader is the body of one request's response, read from a flight.
type reader struct {
	flight  *flight
	onLeave func()
	stop    func() bool // watching the request's context
	began   bool        // Read has been called
	offset  int64
	left    error // why it no longer reads
}

// awaitHead waits for announce, or until the reader leaves.
func (r *reader) awaitHead() error {
	f := r.flight
	f.mu.Lock()
	defer f.mu.Unlock()
	for !f.announced && r.left == nil {
		f.changed.Wait()
	}
	return cmp.Or(r.left, f.failure)
}

// awaitRead waits until the reader has begun to read, or has left.
func (r *reader) awaitRead() {
	f := r.flight
	f.mu.Lock()
	defer f.mu.Unlock()
	for !r.began && r.left == nil {
		f.changed.Wait()
	}
}

func (r *reader) Read(p []byte) (int, error) {
	f := r.flight
	f.mu.Lock()
	defer f.mu.Unlock()
	if !r.began {
		r.began = true
		f.changed.Broadcast()
	}
	for r.left == nil && f.err == nil && r.offset == f.base+int64(len(f.data)) {
		f.changed.Wait()
	}
	if r.left != nil {
		return 0, r.left
	}
	unread := f.data[r.offset-f.base:]
	n := copy(p, unread)
	if r.offset += int64(n); n < len(unread) {
		return n, nil
	}
	f.changed.Broadcast() // for drain
	return n, f.err
}

func (r *reader) Close() error {
	r.leave(errLeft)
	return nil
}

func (r *reader) leave(why error) {
	f := r.flight
	f.mu.Lock()
	first := r.left == nil
	if first {
		r.left = why
		r.stop()
		f.readers = slices.DeleteFunc(f.readers, func(other *reader) bool { return other == r })
		f.changed.Broadcast()
	}
	f.mu.Unlock()
	if first {
		r.onLeave()
	}
}

// passing is a body that its one reader takes straight from upstream.
type passing struct {
	io.ReadCloser
	reader *reader
}

func (p *passing) Close() error {
	defer p.reader.Close()
	return p.ReadCloser.Close()
}
