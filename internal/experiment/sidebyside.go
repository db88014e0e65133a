package experiment

import (
	"context"
	"os"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/live"
)

// RunSideBySide plays so many live runs at once, each with a supervisor and roles
// of its own, and keeps no files. It suits runs that mostly wait: the lag of each
// shows whether they got in each other's way.
func (x *Experiment) RunSideBySide(ctx context.Context, atOnce int, watch Watcher, roles live.Options) (*analyze.Result, error) {
	dir, err := Folder{Temporary: true}.Claim(x.Plan.YAML())
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	progress := watch.Start("replaying", requests(x.Jobs))
	defer progress.Close()
	running, ctx := errgroup.WithContext(ctx)
	running.SetLimit(atOnce)
	for _, job := range x.Jobs {
		running.Go(func() (err error) {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			supervisor, err := live.Open(roles)
			if err != nil {
				return err
			}
			defer func() { supervisor.Close(ctx, err) }()
			runs := []live.Run{{Header: job.Header, Scenario: job.Scenario, Workload: job.Workload}}
			if err := supervisor.StartRoles(ctx, runs); err != nil {
				return err
			}
			return supervisor.Run(ctx, runs, dir, progress.Add)
		})
	}
	if err := running.Wait(); err != nil {
		return nil, err
	}
	return analyze.Dirs(dir)
}
