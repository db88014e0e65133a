package live

// A live run can take hours, and the baseline uses no predictor. So before it,
// each role of every run is made once and closed again, by the worker that will
// play it. That finds a program that is missing there, or a model or a mirror
// that the worker's user may not read.

import (
	"context"
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/mirror"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Rehearse reports the first run that could not start. Call it after StartRoles.
func (s *Supervisor) Rehearse(ctx context.Context, runs []Run) error {
	for _, run := range runs {
		chain, _ := s.chain(s.slots(run))
		r := &activeRun{Run: run, supervisor: s, chain: chain}
		if err := r.rehearse(ctx); err != nil {
			return fmt.Errorf("run %q cannot start: %w", run.Header.Run, err)
		}
	}
	return nil
}

func (r *activeRun) rehearse(ctx context.Context) error {
	bodies, err := readableBodies(r.Scenario, r.Workload)
	if err != nil {
		return err
	}
	if err := r.prepare(ctx); err != nil {
		return err
	}
	return each(r.chain, func(i int, m *remoteWorker) error {
		_, err := m.call(ctx, message{Kind: rehearse, Addr: r.upstreamOf(i), Count: bodies})
		return err
	})
}

func (p *workerState) rehearse(order message) error {
	defer p.stop(false) //nolint:errcheck // it only has the listener to close
	s := p.config
	s.clock, s.upstream = tracetime.New(s.workload.Start, time.Now(), s.scenario.Speed), order.Addr
	s.registry = prometheus.NewRegistry()
	switch p.Role {
	case Clients:
		if err := s.tryBrowserPredictors(); err != nil {
			return err
		}
	case Origin:
		if bodies, err := readableBodies(s.scenario, s.workload); err != nil {
			return err
		} else if bodies != order.Count {
			return fmt.Errorf("it finds %d of the workload's URLs in the mirror %s, and the supervisor %d: the files differ, or permission is denied",
				bodies, s.scenario.Origin.Mirror, order.Count)
		}
	}
	instance, err := s.build(p.Role)
	if err != nil {
		return err
	}
	_ = instance.close() // it never ran, so it has nothing to report
	return nil
}

// tryBrowserPredictors starts the predictors that browsers otherwise start only as they arrive.
func (s roleConfig) tryBrowserPredictors() error {
	options := predictorhost.InRun(s.scenario, s.workload, 0)
	if options.Place = predictor.AtClient; len(s.workload.Clients) > 0 {
		options.Client = &s.workload.Clients[0]
	}
	specs := []scenario.Predictor{s.scenario.Clients.Predictor}
	if classes := s.scenario.Clients.Classes; len(classes) > 0 {
		specs = nil
		for _, class := range classes {
			specs = append(specs, class.Predictor)
		}
	}
	for _, spec := range specs {
		host, err := predictorhost.New(spec, options)
		if err != nil {
			return err
		}
		host.Close()
	}
	return nil
}

// readableBodies opens what the scenario's mirror has of the workload, and counts it.
func readableBodies(sc *scenario.Scenario, w *workload.Workload) (n int, err error) {
	if sc.Origin.Mirror == "" {
		return 0, nil
	}
	store, err := mirror.Open(sc.Origin.Mirror)
	if err != nil {
		return 0, err
	}
	defer store.Close()
	for _, o := range w.Objects {
		found := store.Find(w.Hosts[o.Host], o.Path, len(w.Hosts) == 1)
		if found == nil {
			continue
		}
		body, err := found.Open()
		if err != nil {
			return 0, fmt.Errorf("mirror %s: %w", sc.Origin.Mirror, err)
		}
		body.Close()
		n++
	}
	return n, nil
}
