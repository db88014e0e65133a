package network

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// A proxy's connections to its next hop are chosen by the same browser.Pool as on
// the virtual clock. net/http only speaks the protocol on the one that is chosen:
// its own pool would dial for a request that has left, and hand a new request
// whichever connection became free first.

// pool is the live driver of one proxy's browser.Pool.
type pool struct {
	network *Network
	node    int
	addr    string // of the next hop
	near    *link.Endpoint
	closes  bool // each connection carries one request

	mu      sync.Mutex
	model   *browser.Pool
	now     time.Duration // of the event that the model is being told
	conns   map[browser.ConnID]*poolConn
	opened  browser.ConnID
	waiting map[*browser.Fetch]chan *poolConn
}

// poolConn is a connection, whose socket is opened by its first request.
type poolConn struct {
	path   *shaping.Path
	dialed time.Duration
	socket *shaping.Conn
	http   *http.ClientConn
}

// ProxyTransport carries the requests of the proxy at this place in the chain.
// Whatever host they name, they go to addr, the next hop's address.
func (n *Network) ProxyTransport(node int, addr string) http.RoundTripper {
	dialer := n.Topology.ProxyDialer(node)
	p := &pool{
		network: n, node: node, addr: addr, near: link.NewEndpoint(&dialer.Link), closes: n.scenario.Proxies[node].Protocol == scenario.HTTP10,
		conns: map[browser.ConnID]*poolConn{}, waiting: map[*browser.Fetch]chan *poolConn{},
	}
	p.model = browser.NewPool(dialer, p, 0)
	return p
}

// tell gives the model an event that happened at now, and lets it place the requests that wait.
func (p *pool) tell(now time.Duration, event func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.now = now
	event()
	p.model.Dispatch(now)
}

func (p *pool) RoundTrip(req *http.Request) (*http.Response, error) {
	clock, f, placed := p.network.Loop.Clock, new(browser.Fetch), make(chan *poolConn, 1)
	now := clock.Since()
	if due, ok := tracetime.ParseDue(req.Header.Get(tracetime.DueHeader)); ok {
		now = min(now, due)
	}
	p.tell(now, func() {
		p.waiting[f] = placed
		p.model.Enqueue(f, p.network.host(req.Host))
	})
	var once sync.Once
	end := func(reusable bool) {
		once.Do(func() {
			p.tell(clock.Since(), func() {
				if delete(p.waiting, f); reusable {
					p.model.Release(p.now, f, true)
				} else {
					p.model.Cancel(p.now, f)
				}
			})
		})
	}
	select {
	case c := <-placed:
		resp, err := p.send(req, c)
		if err != nil {
			end(false)
			return nil, err
		}
		return p.receive(resp, c, func(whole bool) { end(whole && !resp.Close) })
	case <-req.Context().Done():
		end(false)
		return nil, req.Context().Err()
	}
}

// receive has end called when resp's body ends. If all of that came with the head,
// c is free before anyone sees the head, as on the virtual clock. Otherwise a request
// that the head sets off would race with the body's reader for c.
func (p *pool) receive(resp *http.Response, c *poolConn, end func(whole bool)) (*http.Response, error) {
	if resp.Body == http.NoBody {
		end(true)
		return resp, nil
	}
	body := &pooledBody{resp.Body, end}
	var arrived bool
	if p.network.Loop.Do(func() { arrived = c.socket.ReceivedWhole() }); arrived {
		whole, err := shaping.ReadAll(body)
		if body.Close(); err != nil {
			return nil, err
		}
		body.ReadCloser = io.NopCloser(whole)
	}
	resp.Body = body
	return resp, nil
}

// send sends req on c.
func (p *pool) send(req *http.Request, c *poolConn) (*http.Response, error) {
	ctx := req.Context()
	if c.http == nil {
		transport := &http.Transport{DisableCompression: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			raw, err := p.network.Connect(ctx, c.path, p.addr)
			if err != nil {
				return nil, err
			}
			c.socket = p.network.Loop.Shape(raw, c.path, c.dialed)
			return c.socket, nil
		}}
		var err error
		if c.http, err = transport.NewClientConn(ctx, "http", p.addr); err != nil {
			return nil, err
		}
	}
	req = req.WithContext(ctx)
	req.Close = p.closes
	return c.http.RoundTrip(req)
}

// Open, Send, Cancel and Close make the pool a browser.Transport.
func (p *pool) Open(d browser.Dial) browser.ConnID {
	c := &poolConn{dialed: p.now}
	p.network.Loop.Do(func() { c.path = p.network.Path(p.near, d, p.node+1, true) })
	p.opened++
	p.conns[p.opened] = c
	return p.opened
}

func (p *pool) Send(id browser.ConnID, f *browser.Fetch) { p.waiting[f] <- p.conns[id] }

func (p *pool) Cancel(browser.ConnID, *browser.Fetch) unit.Bytes { return 0 } // Close follows

func (p *pool) Close(id browser.ConnID) {
	if c := p.conns[id]; c.http != nil {
		c.http.Close()
	}
	delete(p.conns, id)
}

// CloseIdleConnections closes those that carry nothing.
func (p *pool) CloseIdleConnections() { p.tell(p.network.Loop.Clock.Since(), p.model.CloseAll) }

// pooledBody frees its connection when it ends.
type pooledBody struct {
	io.ReadCloser
	end func(whole bool)
}

func (b *pooledBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err != nil {
		b.end(errors.Is(err, io.EOF))
	}
	return n, err
}

func (b *pooledBody) Close() error {
	defer b.end(false)
	return b.ReadCloser.Close()
}
