package forward

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// upload is a request's body on its way upstream. In each timeout the client
// must send some of it, and upstream must take some.
type upload struct {
	io.ReadCloser
	timeout time.Duration // 0 has no limit
	whole   atomic.Bool   // its last byte has been read

	// The transport may read on after the handler has returned.
	mu      sync.Mutex
	client  *http.ResponseController
	untaken *time.Timer // runs from one Read to the next, until the response begins
	stalled atomic.Bool // it ran out
}

// watchUpload returns out, or a copy of it that ends if upstream stops reading.
func (x *Exchange) watchUpload(out *http.Request) *http.Request {
	switch {
	case out.ContentLength == 0:
		out.Body = nil
	case out.Method != http.MethodConnect:
		x.upload = &upload{ReadCloser: out.Body, timeout: x.role.Timeout, client: http.NewResponseController(x.client)}
		x.upload.extend() // net/http reads off the body of a refused request too
		if out.Body = x.upload; x.role.Timeout > 0 {
			return out.WithContext(x.upload.watchUpstream(out.Context()))
		}
	}
	return out
}

var errUntaken = fmt.Errorf("upstream stopped reading the request's body: %w", os.ErrDeadlineExceeded)

func (u *upload) watchUpstream(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	u.untaken = time.AfterFunc(u.timeout, func() {
		u.stalled.Store(true)
		cancel()
	})
	u.untaken.Stop()
	return ctx
}

// answered notes that upstream has answered, or failed with err. It returns the true cause of that.
func (u *upload) answered(err error) error {
	if u == nil {
		return err
	}
	u.timeUpstream(false)
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.untaken = nil; err != nil && u.stalled.Load() {
		return errUntaken
	}
	return err
}

func (u *upload) timeUpstream(on bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.untaken != nil && on {
		u.untaken.Reset(u.timeout)
	} else if u.untaken != nil {
		u.untaken.Stop()
	}
}

// protectUpload is called before the response's head is written. Over HTTP/1,
// net/http would then throw away the unread part of the request's body, and
// upstream would take what was left for the whole. The connection is not used
// again, because the response may end before the upload does.
func (x *Exchange) protectUpload() {
	if x.upload != nil && !x.upload.whole.Load() && x.Asked.ProtoMajor == 1 {
		_ = http.NewResponseController(x.client).EnableFullDuplex() // a writer without it discards nothing
		x.client.Header()["Connection"] = []string{"close"}
	}
}

func (u *upload) Read(p []byte) (int, error) {
	u.extend()
	u.timeUpstream(false)
	n, err := u.ReadCloser.Read(p)
	u.timeUpstream(true) // the last bytes, too, may find upstream's window shut
	if err != nil {
		u.whole.Store(errors.Is(err, io.EOF))
		u.stop()
	}
	return n, err
}

func (u *upload) extend() {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.client != nil && u.timeout > 0 {
		_ = u.client.SetReadDeadline(time.Now().Add(u.timeout)) // some writers have none
	}
}

func (u *upload) stop() {
	if u != nil {
		u.mu.Lock()
		defer u.mu.Unlock()
		u.client = nil
	}
}
