package network

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"

	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Relay lets a real browser be this visitor. Each connection that l accepts
// is carried, byte for byte, across that visitor's link to the first hop, which
// listens at addr and must be one of the run's roles. It counts as a connection
// to the workload's first host. Relay needs measured timing. It returns when ctx
// ends, and closes l.
func (n *Network) Relay(ctx context.Context, l net.Listener, visitor *workload.Client, addr string) error {
	if !n.measured() {
		return errors.New("a real browser needs timing: measured")
	}
	dialer := n.Topology.ClientDialer(visitor.Name, visitor.Agent)
	near := link.NewEndpoint(&dialer.Link)
	var relaying sync.WaitGroup
	defer relaying.Wait()
	defer context.AfterFunc(ctx, func() { l.Close() })()
	for {
		browser, err := l.Accept()
		if ctx.Err() != nil && err != nil {
			return nil
		} else if err != nil {
			return err
		}
		var path *shaping.Path
		now := n.Loop.Clock.Since()
		n.Loop.Do(func() { path = n.Path(near, dialer.Dial(now, 0), 0, n.Shards <= 1) })
		path.ReportsBacklog = !path.Server.FIFO()
		relaying.Go(func() {
			defer browser.Close()
			if raw, err := n.Connect(ctx, path, addr); err == nil { // else the browser reports its closed connection
				join(ctx, browser, n.Loop.Shape(raw, path, now))
			}
		})
	}
}

// join copies both ways between a client and a server, until either closes or ctx ends.
func join(ctx context.Context, client, server net.Conn) {
	hangUp := func() {
		client.Close()
		server.Close()
	}
	defer context.AfterFunc(ctx, hangUp)()
	var up sync.WaitGroup
	up.Go(func() {
		_, _ = io.Copy(server, client) // each end learns of a failure from the close
		hangUp()
	})
	_, _ = io.Copy(client, server)
	hangUp()
	up.Wait()
}
