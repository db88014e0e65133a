package shaping

import (
	"bytes"
	"net/http"
)

// WholeResponses holds back each of next's responses until it has ended. A FIFO
// link gives a response its turn only then, and a dialing end that plays that
// link on raw bytes cannot see where a response ends.
func WholeResponses(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		held := &heldWriter{ResponseWriter: w}
		next.ServeHTTP(held, r)
		_, _ = held.body.WriteTo(w) // a client that has left needs nothing
	})
}

// heldWriter has no Flush, so net/http holds the head too.
type heldWriter struct {
	http.ResponseWriter
	body bytes.Buffer
}

func (w *heldWriter) Write(p []byte) (int, error) { return w.body.Write(p) }
