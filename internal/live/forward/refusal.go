package forward

import (
	"errors"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
)

// Refusal is an error that is also the role's own answer.
type Refusal struct {
	Status int
	Text   string
}

func (r *Refusal) Error() string { return r.Text }

// refusalFor tells a client what kind of thing went wrong upstream. The error
// itself names addresses, and goes to the log only.
func refusalFor(err error) *Refusal {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return r
	}
	if e, ok := errors.AsType[net.Error](err); ok && e.Timeout() {
		return &Refusal{http.StatusGatewayTimeout, "The upstream server did not answer in time."}
	}
	return &Refusal{http.StatusBadGateway, "The upstream server could not be reached, or its answer was broken."}
}

// Response is the role's own page for r.
func (r *Refusal) Response() *http.Response {
	text := r.Text + "\n"
	return &http.Response{
		StatusCode: r.Status, ContentLength: int64(len(text)), Body: io.NopCloser(strings.NewReader(text)),
		Header: http.Header{
			"Cache-Control":          {"no-store"},
			"Content-Length":         {strconv.Itoa(len(text))},
			"Content-Type":           {"text/plain; charset=utf-8"},
			"X-Content-Type-Options": {"nosniff"},
		},
	}
}
