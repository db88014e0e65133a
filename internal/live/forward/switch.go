package forward

import (
	"errors"
	"io"
	"maps"
	"net/http"
)

// Switch passes on a 101, and then carries bytes both ways until either end closes.
func (x *Exchange) Switch(resp *http.Response) {
	defer resp.Body.Close()
	far, ok := resp.Body.(io.ReadWriteCloser)
	if !ok {
		x.Refuse(errors.New("upstream switched protocols on a connection that cannot be written to"))
		return
	}
	maps.Copy(x.client.Header(), resp.Header)
	x.Status, x.length = resp.StatusCode, -1
	near, buffered, err := (*responder)(x).Hijack()
	if err != nil {
		x.Failure = err
		return
	}
	up := make(chan struct{})
	go func() {
		defer close(up)
		_, _ = io.Copy(far, buffered) // an error ends it as an EOF does
		far.Close()
	}()
	x.Sent, _ = io.Copy(near, far) // likewise
	near.Close()
	far.Close()
	<-up
}
