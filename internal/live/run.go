package live

// The supervisor takes every worker through a run in the same steps. It sends
// the scenario and the workload, and learns where each server listens (prepare).
// It names a start time a little ahead, and has each role made with its cache
// and model empty (build). It then sets them going (begin), waits for the
// clients to finish (watch), and stops the roles in order (stop).

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live/runtls"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// supervisorRole names the log of faults that a role could not log itself, such as its death.
const supervisorRole = "supervisor"

const (
	firstLead = 500 * time.Millisecond // how far ahead the start is first set
	stopTime  = 45 * time.Second       // above what a predictor may take to close
)

// Run is one run of an experiment.
type Run struct {
	Header   event.Header // all but the role and the start
	Scenario *scenario.Scenario
	Workload *workload.Workload
}

// Run plays the runs in turn, after StartRoles, and leaves their event logs in
// dir. It stops at the first that fails. It calls progress, from several
// goroutines, with the number of user requests that have just ended.
func (s *Supervisor) Run(ctx context.Context, runs []Run, dir string, progress func(n int64)) error {
	for _, run := range runs {
		chain, _ := s.chain(s.slots(run))
		r := &activeRun{Run: run, supervisor: s, chain: chain, dir: dir, progress: progress}
		if err := r.play(ctx); err != nil {
			return fmt.Errorf("run %q: %w", r.Header.Run, err)
		}
	}
	return nil
}

// activeRun is a Run under way.
type activeRun struct {
	Run
	supervisor *Supervisor
	chain      []*remoteWorker // from the clients to the origin
	dir        string
	progress   func(int64)

	log    *event.Writer // the supervisor's own
	faults []error
}

func (r *activeRun) play(ctx context.Context) error {
	r.Header.Speed, r.Header.Roles = r.Scenario.Speed, []string{supervisorRole}
	for _, m := range r.chain {
		r.Header.Roles = append(r.Header.Roles, r.header(m).Role)
	}
	r.Header.Roles = slices.Compact(r.Header.Roles)

	if r.supervisor.options.Shards > 1 && r.firstHopHasQueue() {
		r.Header.Warnings = append(slices.Clip(r.Header.Warnings),
			"Shards share the first hop's link through a token bucket, which plays neither its buffer nor its trace. Use one shard for those.")
	}

	if r.supervisor.options.Listen != "" {
		r.Header.Notes = append(slices.Clip(r.Header.Notes), fmt.Sprintf("The roles' metrics have the label experiment=%q.", r.supervisor.experiment))
	}

	err := r.prepare(ctx)
	if err == nil {
		err = r.build(ctx)
	}
	if ctx.Err() == nil {
		err = cmp.Or(err, r.openLog()) // also after a failure, which the report must name
	}
	if err = cmp.Or(err, ctx.Err()); err == nil {
		err = r.begin(ctx)
	}
	whole := err == nil && r.watch(ctx)
	if ctx.Err() == nil {
		r.fault(err)
	}
	r.stop(context.WithoutCancel(ctx), whole)
	if len(r.faults) == 0 && !whole {
		return ctx.Err()
	}
	return errors.Join(r.faults...)
}

// firstHopHasQueue reports whether the link that all clients share needs the scheduler to play it.
func (r *activeRun) firstHopHasQueue() bool {
	shared := r.Scenario.Origin.Link
	if len(r.Scenario.Proxies) > 0 {
		shared = r.Scenario.Proxies[0].Link
	}
	return shared.Buffer != (link.Buffer{}) || shared.Trace != (link.TraceFiles{})
}

func (r *activeRun) header(m *remoteWorker) *event.Header {
	h := r.Header
	if h.Role = m.name; m.Role == Clients && r.supervisor.options.Shards > 1 {
		h.Role, h.Shard, h.Shards = string(Clients), m.slot+1, r.supervisor.options.Shards
	}
	return &h
}

func (r *activeRun) prepare(ctx context.Context) error {
	var encoded bytes.Buffer
	if slices.ContainsFunc(r.chain, func(m *remoteWorker) bool { return m.workload != r.Workload }) {
		if err := gob.NewEncoder(&encoded).Encode(r.Workload); err != nil {
			return fmt.Errorf("sending the workload: %w", err)
		}
	}
	var identity runtls.Identity
	if settings := r.Scenario.ClientTLS(); settings.Version != link.NoTLS {
		var err error
		if identity, err = runtls.NewIdentity(settings.Chain); err != nil {
			return fmt.Errorf("making a certificate: %w", err)
		}
	}
	traces := r.Scenario.TraceTexts()
	sending := make(chan struct{}, 4) // limits memory, since each send copies the workload
	return each(r.chain, func(i int, m *remoteWorker) error {
		sending <- struct{}{}
		defer func() { <-sending }()
		shards := r.supervisor.options.Shards
		order := message{Kind: prepare, Header: r.header(m), Node: m.slot, Count: shards, Input: encoded.Bytes(), Traces: traces}
		if m.Role == Clients {
			order.Identity.Certificate = identity.Certificate
		} else if firstHop := i == shards; firstHop {
			order.Identity = identity
		}
		reply, err := m.call(ctx, order)
		if err != nil {
			return err
		}
		m.workload, m.addr = r.Workload, reply.Addr
		return m.compareClocks(ctx)
	})
}

// build picks the wall time at which the run starts, and has every role made
// for it. If that takes so long that the start is near or past, as loading a
// large model may, it picks a later start and has them made again.
func (r *activeRun) build(ctx context.Context) error {
	for lead := firstLead; ; {
		asked := time.Now()
		r.Header.Began = asked.Add(lead).UTC()
		err := each(r.chain, func(i int, m *remoteWorker) error {
			order := message{Kind: build, Header: r.header(m), Time: r.Header.Began.Add(m.clockSkew), Addr: r.upstreamOf(i), Experiment: r.supervisor.experiment}
			_, err := m.call(ctx, order)
			return err
		})
		took := time.Since(asked)
		if err != nil || took+firstLead/2 < lead {
			return err
		}
		lead = 2*took + firstLead
	}
}

// upstreamOf is the address of the hop after the chain's ith worker, or empty for the last.
func (r *activeRun) upstreamOf(i int) string {
	if next := max(i+1, r.supervisor.options.Shards); next < len(r.chain) {
		return r.chain[next].addr
	}
	return ""
}

func (r *activeRun) openLog() (err error) {
	own := r.Header
	own.Role = supervisorRole
	r.log, err = event.Create(own.Path(r.dir), own)
	return err
}

func (r *activeRun) clock() tracetime.Clock {
	return tracetime.New(r.Header.Start, r.Header.Began, r.Header.Speed)
}

func (r *activeRun) begin(ctx context.Context) error {
	h, log, length := &r.Header, r.supervisor.options.Log, r.clock().ToWall(r.Workload.Span)
	log.Info().Msgf("run %d of %d, %s: about %v", h.Order+1, h.Runs, h.Run, length.Round(time.Second))
	return each(r.chain, func(_ int, m *remoteWorker) error {
		path := r.header(m).Path(r.dir)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return err
		}
		m.openLog(file, r.progress)
		_, err = m.call(ctx, message{Kind: begin})
		return err
	})
}
