package forward

import (
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// upload is a request's body on its way upstream. Some of it must come in each timeout.
type upload struct {
	io.ReadCloser
	timeout time.Duration // 0 has no limit
	whole   atomic.Bool   // its last byte has been read

	// The transport may read on after the handler has returned.
	mu     sync.Mutex
	client *http.ResponseController
}

func (x *Exchange) watchUpload(out *http.Request) {
	switch {
	case out.ContentLength == 0:
		out.Body = nil
	case out.Method != http.MethodConnect:
		x.upload = &upload{ReadCloser: out.Body, timeout: x.role.Timeout, client: http.NewResponseController(x.client)}
		x.upload.extend() // net/http reads off the body of a refused request too
		out.Body = x.upload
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
	n, err := u.ReadCloser.Read(p)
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
