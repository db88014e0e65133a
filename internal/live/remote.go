package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

const pings = 5

// remoteWorker is the supervisor's record of a worker that has joined.
type remoteWorker struct {
	hello
	name    string
	slot    int // among those of its role, from 0
	control *controlConn

	replies   chan message
	lost      chan struct{}
	cause     error // of the loss
	dismissed atomic.Bool

	workload  *workload.Workload // the last that it was sent
	addr      string
	clockSkew time.Duration // how far its wall clock is ahead of the supervisor's

	mu       sync.Mutex
	log      io.WriteCloser // nil between runs
	logErr   error
	progress func(n int64)
	counted  int
}

// notice tells the supervisor that a worker has finished (err is nil), has
// failed, or has been lost.
type notice struct {
	from *remoteWorker
	err  error
	lost bool
}

func (m *remoteWorker) listen(out chan<- notice, o Options) {
	defer m.control.close()
	tell := func(n notice) {
		select {
		case out <- n:
		default: // there is room for all that a run can bring
		}
	}
	for {
		msg, err := m.control.receive()
		if err != nil {
			m.cause = fmt.Errorf("%s died: %w", m.name, err)
			close(m.lost)
			tell(notice{from: m, err: m.cause, lost: true})
			return
		}
		switch msg.Kind {
		case logged, advanced:
			if err := m.take(msg); err != nil {
				tell(notice{from: m, err: err})
			}
		case finished, failed:
			tell(notice{from: m, err: m.blame(msg.err())})
		case leaving:
			if o.Interrupt == nil {
				tell(notice{from: m, err: fmt.Errorf("%s was told to stop", m.name)})
				continue
			}
			o.Log.Info().Msg(m.name + " was told to stop, which interrupts the experiment")
			o.Interrupt()
		default:
			select {
			case m.replies <- msg:
			default: // nobody asked
			}
		}
	}
}

// blame puts the worker's name before an error.
func (m *remoteWorker) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", m.name, err)
}

// take stores a piece of the event log, or passes on progress. It returns an
// error only for the first write that fails.
func (m *remoteWorker) take(msg message) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.log == nil || m.logErr != nil {
		return nil
	}
	if msg.Kind == advanced {
		m.progress(int64(msg.Count - m.counted))
		m.counted = msg.Count
	} else if _, err := m.log.Write(msg.Log); err != nil {
		m.logErr = fmt.Errorf("writing the event log: %w", err)
	}
	return m.logErr
}

func (m *remoteWorker) openLog(log io.WriteCloser, progress func(int64)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.log, m.logErr, m.progress, m.counted = log, nil, progress, 0
}

func (m *remoteWorker) closeLog() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.log == nil {
		return nil
	}
	defer func() { m.log = nil }()
	return errors.Join(m.logErr, m.log.Close())
}

// call sends an order and waits for its answer.
func (m *remoteWorker) call(ctx context.Context, order message) (message, error) {
	m.control.send(order)
	for {
		select {
		case reply := <-m.replies:
			if reply.Kind == order.Kind { // otherwise it is a late answer to an earlier order
				return reply, m.blame(reply.err())
			}
		case <-m.lost:
			return message{}, m.cause
		case <-ctx.Done():
			return message{}, m.blame(context.Cause(ctx))
		}
	}
}

func (m *remoteWorker) dismiss(ending message) {
	select {
	case <-m.lost:
	default:
		m.dismissed.Store(true)
		m.control.send(ending)
	}
}

// compareClocks finds how far the worker's wall clock is ahead of ours.
func (m *remoteWorker) compareClocks(ctx context.Context) error {
	var shortest time.Duration
	for i := range pings {
		sent := time.Now()
		reply, err := m.call(ctx, message{Kind: ping})
		if err != nil {
			return err
		}
		if trip := time.Since(sent); i == 0 || trip < shortest {
			shortest, m.clockSkew = trip, skew(sent, reply.Time, trip)
		}
	}
	return nil
}

// skew estimates how far the worker's clock is ahead, given that it read theirs
// at some time during a round trip. A reading that falls inside the round trip
// counts as no skew, which is exactly right for workers on this machine.
func skew(sent, theirs time.Time, trip time.Duration) time.Duration {
	if ahead := theirs.Sub(sent); ahead < 0 || ahead > trip {
		return ahead - trip/2
	}
	return 0
}

// each calls do for all the workers at once, and returns the first error.
func each(workers []*remoteWorker, do func(i int, m *remoteWorker) error) error {
	var calls errgroup.Group
	for i, m := range workers {
		calls.Go(func() error { return do(i, m) })
	}
	return calls.Wait()
}
