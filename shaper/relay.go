package shaper

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/shaping"
)

// acceptPause is how long to wait for descriptors to be freed.
const acceptPause = 100 * time.Millisecond

// Relay joins each connection that it accepts to one that its Dialer opens.
type Relay struct {
	Dialer   *Dialer               // nil has no limit and no delay
	Upstream string                // host:port
	Grace    time.Duration         // how long open connections may go on once Serve's context has ended
	Registry prometheus.Registerer // may be nil; it can take the metrics of one call of Serve
	Log      zerolog.Logger        // the zero Logger is silent
}

type relayMetrics struct {
	connections, bytes *prometheus.CounterVec
	open               prometheus.Gauge
}

func (m *relayMetrics) register(r prometheus.Registerer) {
	with := promauto.With(r)
	m.connections = with.NewCounterVec(prometheus.CounterOpts{Name: "prefetchlab_shaper_connections_total", Help: "Connections accepted, by whether upstream could be reached."}, []string{"result"})
	m.bytes = with.NewCounterVec(prometheus.CounterOpts{Name: "prefetchlab_shaper_bytes_total", Help: "Bytes relayed."}, []string{"direction"})
	m.open = with.NewGauge(prometheus.GaugeOpts{Name: "prefetchlab_shaper_open_connections", Help: "Connections being relayed."})
}

// Serve relays until ctx ends or l is closed, and then ends every connection.
// It returns nil when ctx has ended.
func (r *Relay) Serve(ctx context.Context, l net.Listener) error {
	if l == nil {
		return errors.New("the relay has no listener")
	}
	if r.Upstream == "" {
		return errors.New("the relay has no Upstream")
	}
	m := new(relayMetrics)
	if err := admin.Register(r.Registry, m.register); err != nil {
		return err
	}
	var relaying sync.WaitGroup
	defer relaying.Wait()
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	defer context.AfterFunc(ctx, func() { l.Close() })()
	for {
		client, err := l.Accept()
		switch {
		case err == nil:
			relaying.Go(func() { r.join(life, client, m) })
		case ctx.Err() != nil:
			defer time.AfterFunc(r.Grace, end).Stop()
			relaying.Wait()
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			r.Log.Warn().Err(err).Msg("cannot accept a connection")
			time.Sleep(acceptPause)
		}
	}
}

func (r *Relay) join(ctx context.Context, client net.Conn, m *relayMetrics) {
	defer client.Close()
	server, err := r.Dialer.open(ctx, "tcp", r.Upstream)
	if err != nil {
		m.connections.WithLabelValues("failed").Inc()
		r.Log.Warn().Err(err).Msg("cannot reach upstream")
		reset(client)
		return
	}
	defer server.Close()
	m.connections.WithLabelValues("relayed").Inc()
	m.open.Inc()
	defer m.open.Dec()

	breakOff := func() {
		reset(client)
		server.Close()
	}
	defer context.AfterFunc(ctx, breakOff)()
	var up sync.WaitGroup
	up.Go(func() {
		// If the server has only stopped reading, its answer must still arrive.
		if err := carry(server, client, m.bytes.WithLabelValues("up")); err != nil && !errors.Is(err, net.ErrClosed) {
			breakOff()
		}
	})
	if carry(client, server, m.bytes.WithLabelValues("down")) != nil {
		breakOff()
	}
	up.Wait()
}

// carry copies to the end of from, and passes the end on.
func carry(to, from net.Conn, bytes prometheus.Counter) error {
	_, err := io.Copy(counted{to, bytes}, from)
	if err == nil {
		shaping.CloseWrite(to)
	}
	return err
}

// reset closes c so that its peer does not take what it got for the whole.
func reset(c net.Conn) {
	if tcp, ok := c.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // it may be closed already
	}
	c.Close()
}

type counted struct {
	w     io.Writer
	bytes prometheus.Counter
}

func (c counted) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.bytes.Add(float64(n))
	return n, err
}
