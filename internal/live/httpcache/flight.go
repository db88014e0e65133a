package httpcache

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
)

// errComplete ends a body that is whole.
var errComplete = io.EOF

var errLeft = errors.New("read of a closed response body")

// flight is one upstream fetch, which several requests can read as it arrives,
// each at its own pace. It is cancelled when the last of them leaves.
type flight struct {
	ctx    context.Context
	cancel context.CancelFunc

	mu      sync.Mutex
	changed sync.Cond
	seats   []*seat

	announced bool
	entry     *entry // the head, if others may use it
	length    int64  // of the body, or -1

	data []byte // the body from offset base
	base int64
	err  error // why no more will come
}

func newFlight(ctx context.Context) *flight {
	f := new(flight)
	f.changed.L = &f.mu
	f.ctx, f.cancel = context.WithCancel(ctx)
	return f
}

// board gives a request a seat until it closes it or ctx ends. It returns nil
// if all have left already.
func (f *flight) board(ctx context.Context) *seat {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ctx.Err() != nil {
		return nil
	}
	s := &seat{flight: f}
	s.stop = context.AfterFunc(ctx, func() { s.leave(ctx.Err()) })
	f.seats = append(f.seats, s)
	return s
}

// announce tells those aboard of the head, or of why there is none.
func (f *flight) announce(e *entry, length int64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.announced, f.entry, f.length, f.err = true, e, length, err
	f.changed.Broadcast()
}

// publish replaces the data by a longer slice of it. A non-nil err ends it.
func (f *flight) publish(data []byte, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.data, f.err = data, err
	f.changed.Broadcast()
}

// drain waits until all aboard have read the data, and lets go of it.
func (f *flight) drain() {
	f.mu.Lock()
	defer f.mu.Unlock()
	end := f.base + int64(len(f.data))
	for slices.ContainsFunc(f.seats, func(s *seat) bool { return s.offset < end }) {
		f.changed.Wait()
	}
	f.data, f.base = nil, end
}

// seat is one request's place on a flight, and the body of its response.
type seat struct {
	flight *flight
	stop   func() bool
	offset int64
	left   error
}

// awaitHead returns a nil entry if the response is not for sharing.
func (s *seat) awaitHead() (e *entry, length int64, err error) {
	f := s.flight
	f.mu.Lock()
	defer f.mu.Unlock()
	for !f.announced && s.left == nil {
		f.changed.Wait()
	}
	switch {
	case s.left != nil:
		return nil, 0, s.left
	case f.err != nil && !errors.Is(f.err, errComplete):
		return nil, 0, f.err
	}
	return f.entry, f.length, nil
}

func (s *seat) Read(p []byte) (int, error) {
	f := s.flight
	f.mu.Lock()
	defer f.mu.Unlock()
	for s.left == nil && f.err == nil && s.offset == f.base+int64(len(f.data)) {
		f.changed.Wait()
	}
	if s.left != nil {
		return 0, s.left
	}
	unread := f.data[s.offset-f.base:]
	n := copy(p, unread)
	if s.offset += int64(n); n < len(unread) {
		return n, nil
	}
	f.changed.Broadcast() // for drain
	return n, f.err
}

func (s *seat) Close() error {
	s.leave(errLeft)
	return nil
}

func (s *seat) leave(why error) {
	f := s.flight
	f.mu.Lock()
	defer f.mu.Unlock()
	if s.left != nil {
		return
	}
	s.left = why
	s.stop()
	if f.seats = slices.DeleteFunc(f.seats, func(other *seat) bool { return other == s }); len(f.seats) == 0 {
		f.cancel()
	}
	f.changed.Broadcast()
}

// passing is a body that its one reader takes straight from upstream.
type passing struct {
	io.ReadCloser
	seat *seat
}

func (p *passing) Close() error {
	defer p.seat.Close()
	return p.ReadCloser.Close()
}
