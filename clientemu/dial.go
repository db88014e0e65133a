package clientemu

import (
	"cmp"
	"context"
	"net"
)

// dial opens a socket for k, which is closed when life ends. It is called outside the loop.
func (k *conn) dial(life context.Context) (net.Conn, error) {
	r, ctx := k.client.replay, life
	if timeout := k.client.settings.Timeout; timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(life, timeout)
		defer cancel()
	}
	dialed := r.Clock.Since()
	socket, err := r.network.Connect(ctx, k.wire, cmp.Or(r.Proxy, r.Upstream))
	if err != nil {
		return nil, err
	}
	if k.wire.Measured {
		shaped := r.loop.Shape(socket, k.wire, dialed)
		r.loop.Do(func() { k.gauge = gauge{socket: shaped} })
		socket = shaped
	}
	context.AfterFunc(life, func() { socket.Close() })
	return socket, nil
}
