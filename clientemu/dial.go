package clientemu

// A socket has up to four layers, from the first hop inwards:
//
//	TCP             always
//	runtls.Server   if times are measured and the first hop is the user's own, which speaks no TLS
//	shaping.Conn    if times are measured
//	TLS             if the scenario has it, and the first hop or that runtls.Server speaks it

import (
	"cmp"
	"context"
	"fmt"
	"net"

	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// security is the real TLS of a replay. The zero security is none.
type security struct {
	dialer  *runtls.Dialer
	standIn *runtls.Server // ends TLS for a first hop that has no certificate of the run's
}

func newSecurity(c *Config) (s security, err error) {
	settings, certificate := c.Scenario.ClientTLS(), c.Certificate
	if settings.Version == link.NoTLS || certificate == nil && c.Scenario.Timing != scenario.Measured {
		return s, nil // with modelled timing, the scheduler still charges for it
	}
	if certificate == nil {
		id, err := runtls.NewIdentity(settings.Chain)
		if err != nil {
			return s, err
		}
		if certificate, err = id.Parse(); err != nil {
			return s, err
		}
		s.standIn = new(runtls.NewServer(settings, certificate))
	}
	s.dialer = runtls.NewDialer(settings, certificate.Leaf, c.Clock)
	return s, nil
}

// sessionWith is c's TLS session with the server on that link.
func (c *client) sessionWith(peer *link.Link) *runtls.Session {
	if c.sessions == nil {
		c.sessions = map[*link.Link]*runtls.Session{}
	}
	if c.sessions[peer] == nil {
		c.sessions[peer] = new(runtls.Session)
	}
	return c.sessions[peer]
}

// dial opens a socket for k, which is closed when life ends. Its SYN leaves
// at its turn. It is called outside the loop.
func (k *conn) dial(life context.Context, turn *place) (net.Conn, error) {
	r, ctx := k.client.replay, life
	if timeout := k.client.settings.Timeout; timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(life, timeout)
		defer cancel()
	}
	defer turn.leave()
	dialed := r.Clock.Since()
	socket, err := r.network.Connect(ctx, k.wire, cmp.Or(r.Proxy, r.Upstream))
	if err != nil {
		return nil, err
	}
	if r.security.standIn != nil {
		socket = r.security.standIn.Before(socket)
	}
	gauged := gauge{}
	if k.wire.Measured {
		turn.wait()
		gauged.socket = r.loop.Shape(socket, k.wire, dialed)
		turn.leave()
		socket = gauged.socket
	}
	context.AfterFunc(life, func() { socket.Close() })
	ready := socket
	if r.security.dialer != nil {
		protocol := runtls.HTTP1
		if k.client.settings.Protocol == scenario.H2 {
			protocol = runtls.H2
		}
		if ready, err = r.security.dialer.Handshake(ctx, socket, protocol, k.session); err != nil {
			return nil, fmt.Errorf("TLS handshake: %w", err)
		}
	}
	r.loop.Do(func() {
		if life.Err() == nil { // else k may have another socket by now
			k.gauge = gauged
			k.gauge.received() // the handshake is no response's traffic
		}
	})
	return ready, nil
}
