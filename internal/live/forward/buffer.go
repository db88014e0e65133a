package forward

import (
	"bytes"
	"io"
	"net/http"
)

// maxBuffered is how much of a response a buffering proxy holds back.
const maxBuffered = 256 << 20

func inMemory(resp *http.Response) bool {
	_, whole := resp.Body.(io.WriterTo)
	return whole
}

// buffer waits for the whole of resp's body, or maxBuffered of it.
func buffer(resp *http.Response) error {
	var held bytes.Buffer
	if _, err := held.ReadFrom(io.LimitReader(resp.Body, maxBuffered)); err != nil {
		resp.Body.Close()
		return err
	}
	resp.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(&held, resp.Body), resp.Body}
	return nil
}
