package experiment

import (
	"context"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/live"
)

// runLive simulates the oracle's bound first, so that the simulation does not
// compete with the live roles for the cores.
func (x *Experiment) runLive(ctx context.Context, dir string, o Options) (*analyze.Result, error) {
	bound, err := x.virtualBound(ctx, o.Watch)
	if err != nil {
		return nil, err
	}
	progress := o.Watch.Start("replaying", requests(x.Jobs))
	err = o.Supervisor.Run(ctx, x.liveRuns(), dir, progress.Add)
	progress.Close()
	if err != nil {
		return salvage(dir), err
	}
	result, err := analyze.Dirs(dir)
	if err == nil {
		result.Bound = bound
	}
	return result, err
}

func (x *Experiment) liveRuns() []live.Run {
	runs := make([]live.Run, len(x.Jobs))
	for i, job := range x.Jobs {
		runs[i] = live.Run{Header: job.Header, Scenario: job.Scenario, Workload: job.Workload}
		runs[i].Header.Digest = job.Digest()
	}
	return runs
}

// virtualBound is nil if the plan has no bound.
func (x *Experiment) virtualBound(ctx context.Context, watch Watcher) (*analyze.Bound, error) {
	oracle, ok := x.oracle()
	if !ok {
		return nil, nil
	}
	jobs := []Job{x.Jobs[0].virtual(), oracle}
	progress := watch.Start("finding the bound", requests(jobs))
	defer progress.Close()
	collectors, err := collectAll(ctx, jobs, progress)
	if err != nil {
		return nil, err
	}
	return analyze.NewBound(collectors[0], collectors[1]), nil
}
