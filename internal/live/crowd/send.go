package crowd

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// message is a request, with the address and the link of its server.
type message struct {
	addr         string
	server       *link.Endpoint
	dial         browser.Dial
	method, path string
	header       http.Header
}

// response is what came back. err is set if not even its head did.
type response struct {
	status int
	header http.Header
	body   []byte
	whole  bool
	bytes  unit.Bytes
	err    error
}

// send carries m across the user's link and the listener's, hangs up, and then
// calls done inside the loop.
func (u *user) send(m message, done func(*response)) {
	path := &shaping.Path{Path: m.dial.Path(u.link, m.server, u.Scenario.TCP)}
	path.Measured = u.Scenario.Timing == scenario.Measured
	dialed := u.Clock.Since()
	line := m.method + " " + m.path + " HTTP/1.1"
	m.header.Set("Host", m.addr)
	hint.Marks{Client: u.decider.Name}.Set(m.header)
	pad(m.header, line, 0, u.Scenario.Crowd.MessageBytes)
	limit := u.Scenario.Crowd.MessageBytes + u.Scenario.Crowd.Files[u.decider.File].Size
	u.work.Go(func() {
		var r response
		r.err = u.exchange(m.addr, path, dialed, formatHead(line, m.header), limit, &r)
		u.decide(func() { done(&r) })
	})
}

// exchange reads at most limit bytes of the reply.
func (c *crowd) exchange(addr string, path *shaping.Path, dialed time.Duration, request []byte, limit unit.Bytes, r *response) error {
	raw, err := c.Dial(c.life, "tcp", addr)
	if err != nil {
		return err
	}
	conn := c.loop.Shape(raw, path, dialed)
	defer conn.Close()
	defer context.AfterFunc(c.life, func() { conn.Close(); raw.Close() })()
	if _, err := conn.Write(request); err != nil {
		return err
	}
	limited := &io.LimitedReader{R: conn, N: int64(limit)}
	defer func() { r.bytes = limit - unit.Bytes(limited.N) }()
	head, err := http.ReadResponse(bufio.NewReader(limited), nil)
	if err != nil {
		return err
	}
	defer head.Body.Close()
	r.status, r.header = head.StatusCode, head.Header
	r.body, err = io.ReadAll(head.Body)
	r.whole = err == nil
	return nil
}

// cause leaves out addresses, so that like failures are counted together.
func cause(err error) string {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err.Error()
	}
	return err.Error()
}
