package shaping

// net/http writes the responses of an HTTP/2 connection as fast as its socket
// takes them, whatever their priority. A sendQueue stands before it. Handlers
// write into memory, and so end as soon as they would on any other connection.
// One goroutine passes their bytes on a piece at a time, as the link makes room
// (see backlog.go), and takes each piece from the most urgent response.

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"slices"
	"sync"

	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// pieceOverhead is the most that a piece's HTTP/2 frame and TLS record add to it.
	pieceOverhead = 9 + 29
	// Small pieces waste the link on that, and an urgent response may have to wait
	// for a large one, most often a prefetch's. The largest fills a record.
	minPrefetchPiece = 1 << 10
	minPiece         = 4 << 10
	maxPiece         = 16<<10 - 9

	maxQueued = 4 << 20 // of one response; its handler then waits
)

// sendQueue holds the responses of one connection.
type sendQueue struct {
	mss unit.Bytes

	mu        sync.Mutex
	responses []*queuedResponse // in the order of their turns
	limit     unit.Bytes        // what the socket may be given in all; 0 if the dialing end does not say
	written   unit.Bytes        // to the socket
	promised  unit.Bytes        // the same, with pieces that net/http has yet to write there
	sending   bool              // the goroutine runs
}

// queuedResponse is the ResponseWriter of a response in a sendQueue.
type queuedResponse struct {
	http.ResponseWriter
	queue  *sendQueue
	name   string // its host and path
	headed bool   // touched only by the handler

	// Under the queue's lock:
	priority priority
	body     *bytes.Buffer
	busy     bool // a piece of it is being written
	err      error
	changed  sync.Cond
}

// change calls f under the lock, and then sends whatever can be sent.
func (q *sendQueue) change(f func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	f()
	q.resume()
}

func (q *sendQueue) resume() {
	if !q.sending && q.next() >= 0 {
		q.sending = true
		go q.send()
	}
}

func (q *sendQueue) room() unit.Bytes { return q.limit - max(q.written, q.promised) }

// next gives the place of the response to take a piece from now, or -1.
func (q *sendQueue) next() int {
	if q.room() <= 0 {
		return -1
	}
	best := -1
	for i, r := range q.responses {
		if r.body.Len() > 0 && (best < 0 || r.priority.before(q.responses[best].priority)) {
			best = i
		}
	}
	return best
}

// pieceSize fills the room with whole segments, since the end of a write may leave as a packet of its own.
func (q *sendQueue) pieceSize(p priority) unit.Bytes {
	wanted := max(q.room(), minPiece)
	if p.prefetch {
		wanted = max(q.room(), minPrefetchPiece)
	}
	segments := min((wanted+q.mss-1)/q.mss, max(maxPiece/q.mss, 1))
	return min(segments*q.mss-pieceOverhead, maxPiece)
}

func (q *sendQueue) send() {
	q.mu.Lock()
	defer q.mu.Unlock()
	piece := getBuffer()
	defer putBuffer(piece)
	for i := q.next(); i >= 0; i = q.next() {
		r := q.responses[i]
		if r.priority.incremental {
			q.responses = append(slices.Delete(q.responses, i, i+1), r)
		}
		piece.Reset()
		piece.Write(r.body.Next(int(q.pieceSize(r.priority))))
		q.promised, r.busy = max(q.written, q.promised)+unit.Bytes(piece.Len()), true
		q.mu.Unlock()
		_, err := r.ResponseWriter.Write(piece.Bytes())
		if err == nil {
			err = http.NewResponseController(r.ResponseWriter).Flush()
		}
		q.mu.Lock()
		if r.busy = false; err != nil {
			q.promised = q.written
			r.drop(err)
		}
		r.changed.Broadcast()
	}
	q.sending = false
}

// serve has next answer req through the queue, and returns when all of that has been passed on.
func (q *sendQueue) serve(next http.Handler, w http.ResponseWriter, req *http.Request) {
	var queued bool // not for a HEAD, whose body net/http discards and which would thus use up room for good
	if q.change(func() { queued = q.limit > 0 && req.ProtoMajor == 2 && req.Method != http.MethodHead }); !queued {
		next.ServeHTTP(w, req)
		return
	}
	r := &queuedResponse{ResponseWriter: w, queue: q, name: req.Host + req.URL.RequestURI(), priority: priorityOf(req.Header)}
	if req.Method == PromoteMethod {
		q.change(func() { q.promote(r.name, r.priority) })
		w.Header()["Date"] = nil
		w.WriteHeader(http.StatusNoContent)
		return
	}
	r.changed.L, r.body = &q.mu, getBuffer()
	q.change(func() { q.responses = append(q.responses, r) })
	defer context.AfterFunc(req.Context(), func() { q.change(func() { r.drop(req.Context().Err()) }) })()
	defer q.change(func() { // also when next aborts, so that what it wrote before that arrives
		for r.busy || r.body.Len() > 0 {
			r.changed.Wait()
		}
		q.responses = slices.DeleteFunc(q.responses, func(other *queuedResponse) bool { return other == r })
		r.drop(net.ErrClosed)
	})
	next.ServeHTTP(r, req)
}

func (q *sendQueue) promote(name string, p priority) {
	for _, r := range q.responses {
		if r.name == name && r.priority.prefetch {
			r.priority = p
		}
	}
}

// drop gives up the response. Call it under the lock.
func (r *queuedResponse) drop(cause error) {
	putBuffer(r.body)
	r.err, r.body = cause, new(bytes.Buffer)
	r.changed.Broadcast()
}

func (r *queuedResponse) WriteHeader(status int) {
	r.headed = r.headed || status >= http.StatusOK
	r.ResponseWriter.WriteHeader(status)
}

func (r *queuedResponse) Write(p []byte) (n int, err error) {
	if !r.headed { // net/http copies the fields now, so the other goroutine never reads them
		r.WriteHeader(http.StatusOK)
	}
	r.queue.change(func() {
		for r.body.Len() > maxQueued {
			r.changed.Wait()
		}
		if err = r.err; err == nil {
			n, err = r.body.Write(p)
		}
	})
	return n, err
}

// Flush has nothing to do: each piece is flushed in its turn.
func (r *queuedResponse) Flush() {}
