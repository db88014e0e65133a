package proxy

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/elazarl/goproxy"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
)

// tunnelIdle is how long a tunnel may carry nothing either way.
const tunnelIdle = 15 * time.Minute

// openTunnel connects to the target of a CONNECT, if that is allowed.
func (x *exchange) openTunnel() (err error) {
	p, target := x.p, x.Asked.URL.Host
	host, port, err := net.SplitHostPort(target)
	if err != nil || x.Asked.ProtoMajor != 1 {
		return &forward.Refusal{Status: http.StatusBadRequest, Text: "CONNECT needs host:port, and HTTP/1."}
	}
	x.Name = target
	grant := p.tunnels.grant(host, port)
	if grant == refused {
		return forbidden("Tunnels to %s are not allowed. To allow them, start the proxy with --allow-connect %[1]s", target)
	}
	switch {
	case p.cfg.Parent == nil:
		x.far, err = p.dial(x.Asked.Context(), target, grant == ifPublic, "--allow-connect")
	case grant == ifPublic && plainlyPrivate(host):
		err = notOpened("--allow-connect", target)
	default:
		x.far, err = p.tunnelThroughParent(x.Asked)
	}
	return err
}

// tunnel carries bytes both ways until both ends are done.
func (x *exchange) tunnel(_ *http.Request, near net.Conn, _ *goproxy.ProxyCtx) {
	closeBoth := func() {
		near.Close()
		x.far.Close()
	}
	defer closeBoth()
	defer context.AfterFunc(x.p.role.Life, closeBoth)()
	x.Tunnel()
	if _, err := io.WriteString(near, "HTTP/1.1 200 Connection established\r\n\r\n"); err != nil {
		return
	}
	if _, err := io.Copy(x.far, bytes.NewReader(x.Early)); err != nil { // goproxy drops what net/http had read ahead
		return
	}
	idle := time.AfterFunc(tunnelIdle, closeBoth)
	defer idle.Stop()
	var halfClosed atomic.Bool
	carry := func(to, from net.Conn) int64 {
		n, err := io.Copy(to, readerFunc(func(p []byte) (int, error) {
			idle.Reset(tunnelIdle)
			return from.Read(p)
		}))
		half, ok := to.(interface{ CloseWrite() error })
		if err != nil || !ok || halfClosed.Swap(true) || half.CloseWrite() != nil {
			closeBoth()
		}
		return n
	}
	up := make(chan int64)
	go func() { up <- carry(x.far, near) }()
	x.Sent = carry(near, x.far)
	<-up
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
