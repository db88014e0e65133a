package runtls

import (
	"bytes"
	"crypto/tls"
	"io"
	"net"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// Server ends the clients' TLS. It does so below net/http, as a load balancer
// would, so a role names and answers an object in the same way with TLS or without.
type Server struct{ config *tls.Config }

// NewServer makes a Server of that certificate, which must have its key.
func NewServer(settings link.TLS, c *tls.Certificate) Server {
	s := Server{config(settings)}
	s.config.Certificates, s.config.NextProtos = []tls.Certificate{*c}, []string{H2, HTTP1}
	return s
}

// Listen makes l's connections speak TLS if their clients begin with it.
func (s Server) Listen(l net.Listener) net.Listener { return listener{l, s} }

type listener struct {
	net.Listener
	server Server
}

func (l listener) Accept() (net.Conn, error) {
	raw, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &serverConn{Conn: raw, server: l.server}, nil
}

// serverConn learns what it is from its first Read, which comes before any Write.
type serverConn struct {
	net.Conn
	server Server
	clear  io.ReadWriter
}

func (c *serverConn) Read(p []byte) (int, error) {
	if c.clear == nil {
		first := make([]byte, 1)
		if _, err := io.ReadFull(c.Conn, first); err != nil {
			return 0, err
		}
		whole := reread{c.Conn, io.MultiReader(bytes.NewReader(first), c.Conn)}
		if c.clear = whole; first[0] == shaping.HandshakeRecord {
			c.clear = tls.Server(whole, c.server.config)
		}
	}
	return c.clear.Read(p)
}

func (c *serverConn) Write(p []byte) (int, error) {
	if c.clear == nil {
		return c.Conn.Write(p)
	}
	return c.clear.Write(p)
}

func (c *serverConn) CloseWrite() error {
	shaping.CloseWrite(c.Conn)
	return nil
}

// reread is a connection with its first byte put back.
type reread struct {
	net.Conn
	from io.Reader
}

func (c reread) Read(p []byte) (int, error) { return c.from.Read(p) }

// Before puts s in front of a connection to a server that speaks no TLS, and
// returns the client's end. Closing either connection closes the other.
func (s Server) Before(plain net.Conn) net.Conn {
	near, far := net.Pipe()
	secure := tls.Server(far, s.config)
	go func() {
		defer far.Close()
		defer plain.Close()
		if secure.Handshake() != nil {
			return // the client's handshake fails too
		}
		go func() {
			defer far.Close()
			if _, err := io.Copy(secure, plain); err != nil {
				_, _ = far.Write([]byte{shaping.HandshakeRecord}) // a broken record, lest the client take the close for a proper end
			}
		}()
		_, _ = io.Copy(plain, secure) // the client has gone, one way or another
	}()
	return near
}
