package proxy

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"
)

// maxConnectHead bounds a parent's answer to a CONNECT, in bytes.
const maxConnectHead = 64 << 10

// plainlyPrivate is as much of publicOnly as can be told without resolving a
// name, which is the parent's job.
func plainlyPrivate(host string) bool {
	addr, err := netip.ParseAddr(host)
	return isLoopback(host) || err == nil && !isPublic(addr)
}

// tunnelThroughParent passes a CONNECT on, and returns the tunnel.
func (p *Proxy) tunnelThroughParent(asked *http.Request) (net.Conn, error) {
	if err := p.checkHops(asked); err != nil {
		return nil, err
	}
	conn, err := p.dial(asked.Context(), p.cfg.Parent.Host, false, "")
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(asked.Context(), func() { conn.Close() })()
	if err := p.connect(conn, asked); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func (p *Proxy) connect(parent net.Conn, asked *http.Request) error {
	target := asked.URL.Host
	req := &http.Request{Method: http.MethodConnect, URL: &url.URL{Host: target}, Header: http.Header{"Via": asked.Header["Via"], "User-Agent": {""}}}
	p.role.AddVia(req.Header, asked.ProtoMajor, asked.ProtoMinor)
	if p.cfg.Timeout > 0 {
		_ = parent.SetDeadline(time.Now().Add(p.cfg.Timeout)) // a broken connection fails the write
	}
	if err := req.Write(parent); err != nil {
		return err
	}
	// A byte at a time, for the far end may speak first.
	head := readerFunc(func(b []byte) (int, error) { return parent.Read(b[:1]) })
	resp, err := http.ReadResponse(bufio.NewReader(io.LimitReader(head, maxConnectHead)), req) //nolint:bodyclose // the body is the tunnel
	switch {
	case err != nil:
		return err
	case resp.StatusCode == http.StatusForbidden:
		return forbidden("The parent proxy does not allow tunnels to %s", target)
	case resp.StatusCode/100 != 2:
		return fmt.Errorf("the parent proxy answered CONNECT with status %d", resp.StatusCode)
	}
	return parent.SetDeadline(time.Time{})
}
