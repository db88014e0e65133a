package live

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
)

// watch waits for the run to end, and reports whether all the clients finished.
// If a server dies, the clients get one more timeout's length, so that the
// requests which fail because of it are logged.
func (r *activeRun) watch(ctx context.Context) (whole bool) {
	var overdue <-chan time.Time
	for playing := r.supervisor.options.Shards; playing > 0; {
		select {
		case <-ctx.Done():
			return false
		case <-overdue:
			return false
		case n := <-r.supervisor.notices:
			if !slices.Contains(r.chain, n.from) {
				continue
			}
			if r.fault(n.err); n.err == nil {
				playing--
			} else if !n.lost || n.from.Role == Clients {
				return false
			} else if overdue == nil {
				wait := r.Scenario.Clients.Timeout + drainTime
				r.supervisor.options.Log.Error().Msgf("%v; counting the errors for at most %v", n.err, wait)
				overdue = time.After(wait)
			}
		}
	}
	return true
}

// stop goes from the clients to the origin, so that none is cut off while it is in use.
func (r *activeRun) stop(ctx context.Context, whole bool) {
	halt := func(_ int, m *remoteWorker) error {
		ctx, cancel := context.WithTimeoutCause(ctx, stopTime, fmt.Errorf("did not stop within %v", stopTime))
		defer cancel()
		_, err := m.call(ctx, message{Kind: stop, Whole: whole})
		return cmp.Or(m.closeLog(), err)
	}
	shards := r.supervisor.options.Shards
	r.fault(each(r.chain[:shards], halt))
	for i, m := range r.chain[shards:] {
		r.fault(halt(i, m))
	}
	if r.log != nil && whole {
		r.fault(r.log.Close())
	} else if r.log != nil {
		r.fault(r.log.Abandon())
	}
}

// fault records err in the supervisor's event log, unless it is nil or a repeat.
func (r *activeRun) fault(err error) {
	if err == nil || slices.ContainsFunc(r.faults, func(known error) bool { return known.Error() == err.Error() }) {
		return
	}
	r.faults = append(r.faults, err)
	if r.log != nil {
		var at time.Duration
		if !r.Header.Began.IsZero() {
			at = max(r.clock().Since(), 0)
		}
		r.log.Record(&event.Event{Kind: event.Fault, Outcome: event.Failed, Start: at, End: at, Error: err.Error()})
	}
}
