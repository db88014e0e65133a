package live

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/support/version"
)

const (
	redialEvery     = 250 * time.Millisecond
	lingerDialEvery = 2 * time.Second
	partingTime     = 8 * time.Second // Docker kills a container 10 s after telling it to stop
)

// Worker plays one role for a supervisor.
type Worker struct {
	Role          Role
	Shard, Shards int // of the clients; 0 lets the supervisor pick

	Supervisor string        // its host:port
	Wait       time.Duration // how long to keep dialing it
	Listen     string        // empty: a free port on the address that reaches the supervisor

	Metrics *Metrics
	Admin   string        // where Metrics is served
	Linger  time.Duration // how long to stay after an experiment, to be scraped
	Log     zerolog.Logger

	token string // empty: that of the environment
}

// Join plays the role in each run of the supervisor's experiment, and in any
// other that begins while it lingers. It fails if the last experiment does, or
// at once if the supervisor is lost.
func (m Worker) Join(ctx context.Context) error {
	m.Log.Info().Str("supervisor", m.Supervisor).Str("admin", m.Admin).Msg("joining")
	w, err := m.dial(ctx, m.Wait, redialEvery)
	if err != nil {
		return err
	}
	for {
		failure, err := m.serve(ctx, w)
		if err != nil || m.Linger <= 0 {
			return cmp.Or(err, failure)
		}
		m.Log.Info().Err(failure).Msgf("the experiment is over; /metrics keeps its last values for %v", m.Linger)
		if w, err = m.dial(ctx, m.Linger, lingerDialEvery); err != nil {
			return failure
		}
		m.Metrics.reset()
	}
}

// serve carries out orders until the supervisor dismisses the worker. failure is
// the experiment's, as the supervisor told it, and err is the worker's own.
func (m Worker) serve(ctx context.Context, w *controlConn) (failure, err error) {
	defer w.close()
	orders, done := make(chan message, 8), make(chan struct{})
	defer close(done)
	var lost error
	go func() {
		defer close(orders)
		for {
			var order message
			if order, lost = w.receive(); lost != nil {
				return
			}
			select {
			case orders <- order:
			case <-done:
				return
			}
		}
	}()

	p := &workerState{Worker: m, control: w}
	defer p.stop(false) //nolint:errcheck // only a run that has failed is left to stop
	toldToStop := ctx.Done()
	var overdue <-chan time.Time
	for {
		select {
		case <-toldToStop:
			if p.config.workload == nil { // nothing has been asked of it yet
				return nil, ctx.Err()
			}
			// It plays on until the supervisor has stopped the roles in order, so that no request fails.
			w.send(message{Kind: leaving})
			toldToStop, overdue = nil, time.After(partingTime)
		case <-overdue:
			return nil, ctx.Err()
		case order, ok := <-orders:
			if !ok {
				return nil, fmt.Errorf("lost the supervisor at %s: %w", m.Supervisor, lost)
			}
			switch {
			case order.Kind == refuse:
				return nil, fmt.Errorf("the supervisor refuses this role: %s", order.Err)
			case order.Kind != dismiss:
				w.send(p.carryOut(order))
			case order.Interrupted:
				return errors.New("the experiment was interrupted"), nil
			case order.Err != "":
				return fmt.Errorf("the experiment failed: %s", order.Err), nil
			default:
				return nil, nil
			}
		}
	}
}

// dial keeps trying, because a container engine starts things in any order.
func (m Worker) dial(ctx context.Context, wait, every time.Duration) (*controlConn, error) {
	dialer := net.Dialer{Timeout: 5 * time.Second}
	for deadline := time.Now().Add(wait); ; {
		conn, err := dialer.DialContext(ctx, "tcp", m.Supervisor)
		if err == nil {
			if err = json.NewEncoder(conn).Encode(hello{
				Protocol: protocolVersion, Build: version.String(), Token: cmp.Or(m.token, os.Getenv(TokenVariable)),
				Role: m.Role, Shard: m.Shard, Shards: m.Shards, PID: os.Getpid(), Admin: m.Admin,
			}); err == nil {
				return newControlConn(conn), nil
			}
			conn.Close()
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("no supervisor answers at %s: %w", m.Supervisor, err)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(every):
		}
	}
}
