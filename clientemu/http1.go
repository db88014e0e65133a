package clientemu

import (
	"bufio"
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxHead is the most that may come before a response's body.
const maxHead = 1 << 20

var errLongHead = errors.New("response header is over 1 MiB")

// h1 is an HTTP/1 socket. One goroutine writes requests, and hands each to the
// one that reads responses.
type h1 struct {
	conn    *conn
	life    context.Context
	end     context.CancelFunc
	toWrite chan outgoing
	toRead  chan *exchange

	mayHaveIdled bool // before its first request; set before that is written

	// Of the reading goroutine:
	raw       net.Conn
	buffered  *bufio.Reader
	received  unit.Bytes // from raw
	metered   unit.Bytes // of those, what has been counted towards a response
	headLimit unit.Bytes // received must not pass this while a head is read; 0 in a body
}

// outgoing is a request with its place among those of its client, if it has one.
type outgoing struct {
	*exchange
	turn *place
}

func newH1(k *conn) *h1 {
	depth := 1
	if k.client.settings.Protocol == scenario.Pipelined {
		depth = browser.MaxStreams
	}
	s := &h1{conn: k, toWrite: make(chan outgoing, depth), toRead: make(chan *exchange, depth)}
	s.life, s.end = context.WithCancel(k.client.replay.life)
	var turn *place
	if k.wire.Measured {
		turn = k.client.dials.join(s.life)
	}
	k.client.replay.sockets.Go(func() { s.writeRequests(turn) })
	return s
}

// write does not block, since a pool puts no more on a connection than toWrite holds.
func (s *h1) write(x *exchange) {
	request := outgoing{exchange: x}
	if isOpen := s.conn.gauge.socket != nil; isOpen { // else the others would wait for its handshake
		request.turn = s.conn.client.requests.join(s.life)
	}
	s.toWrite <- request
}

// promote does nothing, since HTTP/1 has no priorities.
func (s *h1) promote(*exchange) {}

func (s *h1) close() {
	s.end()
	close(s.toWrite)
}

func (s *h1) writeRequests(dialTurn *place) {
	defer close(s.toRead)
	c, r := s.conn.client, s.conn.client.replay
	raw, err := s.conn.dial(s.life, dialTurn)
	if s.conn.wire.Measured { // after a failure too, which the first request then meets
		s.tellOpened()
	}
	if err != nil {
		for x := range s.toWrite {
			s.lose(x.exchange, err, false)
		}
		return
	}
	s.raw = raw
	r.sockets.Go(s.readResponses)
	version := "HTTP/1.1"
	if c.settings.Protocol == scenario.HTTP10 {
		version = "HTTP/1.0"
	}
	var message []byte
	for x := range s.toWrite {
		var header http.Header
		r.loop.Do(func() { header = x.stamped() })
		if s.life.Err() != nil {
			return
		}
		s.toRead <- x.exchange
		message = x.request.Append(message[:0], version, header)
		x.turn.wait()
		_, _ = raw.Write(message) // a broken socket shows when it is read
		x.turn.leave()
	}
}

// tellOpened tells a browser that awaits a shaped socket's handshake when it has ended.
func (s *h1) tellOpened() {
	k, r := s.conn, s.conn.client.replay
	var socket *shaping.Conn
	r.loop.Do(func() {
		if k.onOpen != nil {
			socket = k.gauge.socket
		}
	})
	if socket == nil || socket.AwaitHandshake(s.life) == nil {
		r.loop.Do(func() { k.opened(r.Clock.Since()) })
	}
}

func (s *h1) readResponses() {
	s.buffered = bufio.NewReaderSize(s, 2<<10)
	for x := range s.toRead {
		before := s.metered
		if err := s.readResponse(x); err != nil {
			// A kept socket may have been closed before the request reached it (RFC 9112, 9.3.1).
			var timeout net.Error
			s.lose(x, err, (before > 0 || s.mayHaveIdled) && s.received == before && (!errors.As(err, &timeout) || !timeout.Timeout()))
			return
		}
	}
}

func (s *h1) readResponse(x *exchange) error {
	s.headLimit = s.metered + maxHead
	for {
		resp, err := http.ReadResponse(s.buffered, &http.Request{Method: x.request.Method()})
		if err != nil {
			return err
		}
		if resp.StatusCode >= http.StatusOK {
			s.headLimit = 0
			return x.receive(resp, s)
		}
	}
}

// lose handles a socket that broke while it carried x. It fails x, unless retry
// is set. The requests that remain are sent again on a new socket.
func (s *h1) lose(x *exchange, cause error, retry bool) {
	k := s.conn
	k.client.replay.loop.Do(func() {
		if s.life.Err() != nil || x.gone {
			return
		}
		if !retry {
			x.begun = true
			x.fail(cause)
		}
		if retry || len(k.exchanges) > 1 {
			k.reconnect()
		}
	})
}

// Read counts what the socket gives, and waits no longer than the timeout.
func (s *h1) Read(p []byte) (int, error) {
	if s.headLimit > 0 && s.received > s.headLimit {
		return 0, errLongHead
	}
	if timeout := s.conn.client.settings.Timeout; timeout > 0 {
		_ = s.raw.SetReadDeadline(time.Now().Add(timeout)) // a closed socket fails the Read too
	}
	n, err := s.raw.Read(p)
	s.received += unit.Bytes(n)
	return n, err
}

func (s *h1) head(_ *http.Response, stamped bool) unit.Bytes {
	n := s.body(0)
	if stamped {
		n = max(n-unit.Bytes(tracetime.DueBytes), 0)
	}
	return n
}

// body is what has been taken from the socket since the last call, so it includes
// the framing of chunks.
func (s *h1) body(int) unit.Bytes {
	before := s.metered
	s.metered = s.received - unit.Bytes(s.buffered.Buffered())
	return s.metered - before
}
