// Package experiment carries out a plan, which is the runs that a scenario asks
// for: a baseline and whatever is compared with it. It loads the workload, hands
// each run to the virtual or the live clock, and gathers the result.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
	"github.com/prefetchlab/prefetchlab/internal/support/version"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Experiment is a plan with its workloads loaded.
type Experiment struct {
	Plan *scenario.Plan
	Jobs []Job // one for each run

	loaded map[string]Job // the workloads and sites, by source.Key
}

// Job is all that a clock needs for one run.
type Job struct {
	Header   event.Header // the clock fills in the rest, such as the role
	Scenario *scenario.Scenario
	Workload *workload.Workload
	Site     *content.Site
}

// Progress is told how much of a stage is done. Its methods are called concurrently.
type Progress interface {
	Add(n int64)
	Close()
}

// Watcher begins to show the progress of a stage.
type Watcher func(stage string, total int64) Progress

// Start shows nothing if w is nil.
func (w Watcher) Start(stage string, total int64) Progress {
	if w == nil {
		return (*terminal.Progress)(nil) // which shows nothing
	}
	return w(stage, total)
}

// Load reads each distinct workload of the plan once. Any error but the
// context's is a fault of the input.
func Load(ctx context.Context, plan *scenario.Plan, o source.Options) (*Experiment, error) {
	return loadSharing(ctx, plan, o, map[string]Job{})
}

// loadSharing reads only the workloads that loaded lacks, and adds them to it.
func loadSharing(ctx context.Context, plan *scenario.Plan, o source.Options, loaded map[string]Job) (*Experiment, error) {
	if err := plan.ReadTraces(); err != nil { // unless CheckPlan has done so
		return nil, err
	}
	x := &Experiment{Plan: plan, loaded: loaded}
	o.Runs = min(len(plan.Runs), runtime.GOMAXPROCS(0)+1) // no more are under way at once
	for order, run := range plan.Runs {
		sc, key := run.Scenario, source.Key(run.Scenario)
		job, found := loaded[key]
		if !found {
			var err error
			if job.Workload, job.Site, err = source.Load(ctx, sc, o); err != nil {
				return nil, err
			}
			loaded[key] = job
		}
		w := job.Workload
		job.Scenario, job.Site = sc, job.Site.For(sc.Origin)
		settings := *sc
		settings.Events = "" // so that the result is the same however its logs are kept
		job.Header = event.Header{
			Run: run.Name, Order: order, Runs: len(plan.Runs), Clock: string(sc.Clock), Timing: sc.TimingInUse().String(), Start: w.Start,
			Requests: w.Requests, Proxies: len(sc.Proxies),
			Title: sc.Title, Build: version.String(), Scenario: string(settings.YAML()), Notes: slices.Concat(w.Notes, advice(sc)), Warnings: warningsFor(sc, w),
			Audience: w.Audience, Network: sc.DescribeNetwork(true),
		}
		x.Jobs = append(x.Jobs, job)
	}
	return x, nil
}

// advice explains a set-up whose result often surprises.
func advice(sc *scenario.Scenario) []string {
	caches := func(p scenario.Proxy) bool { return p.Cache.Size > 0 || p.External != "" }
	if sc.Surrogate.Predictor.Name == "" || !slices.ContainsFunc(sc.Proxies, caches) {
		return nil
	}
	return []string{"The surrogate's predictor sees only the requests that no proxy answered. A predictor at the first proxy would see them all."}
}

// Options says how an experiment is run.
type Options struct {
	Folder     Folder
	Watch      Watcher           // may be nil
	Supervisor *live.Supervisor  // for the live clock, unless the clients are real
	Tell       func(news string) // may be nil

	// Respell, if set, gives a path as the scenario that is saved in dir should have it.
	Respell func(path, dir string) string
}

// Run leaves the event logs and the resolved scenario in the folder whose path
// it returns. A run that fails or is interrupted gives both an error and, if
// anything was logged, a result that says so.
func (x *Experiment) Run(ctx context.Context, o Options) (dir string, result *analyze.Result, err error) {
	if dir, err = x.Begin(ctx, o); err != nil {
		return "", nil, err
	}
	if o.Folder.Temporary {
		defer os.RemoveAll(dir)
	}
	result, err = x.Play(ctx, dir, o)
	return dir, result, err
}

// Begin is the first half of Run. It makes sure that every live run can start,
// and only then claims the folder, so that a mistake leaves earlier results alone.
func (x *Experiment) Begin(ctx context.Context, o Options) (dir string, err error) {
	if x.Plan.Scenario.Supervised() {
		runs := x.liveRuns()
		if err := o.Supervisor.StartRoles(ctx, runs); err != nil {
			return "", err
		}
		if err := o.Supervisor.Rehearse(ctx, runs); err != nil {
			return "", err
		}
	}
	saved := x.Plan.YAML()
	if o.Respell != nil {
		if saved, err = x.Plan.YAMLWithPaths(func(path string) string { return o.Respell(path, o.Folder.Dir) }); err != nil {
			return "", err
		}
	}
	return o.Folder.Claim(saved)
}

// Play is the second half of Run.
func (x *Experiment) Play(ctx context.Context, dir string, o Options) (result *analyze.Result, err error) {
	if x.Plan.Scenario.Clients.Real {
		result, err = x.runReal(ctx, dir, o)
		err = errors.Join(err, keepLiveLogs(dir, x.Plan.Scenario.Events))
	} else if x.Plan.Scenario.Clock == scenario.Live {
		result, err = x.runLive(ctx, dir, o)
		err = errors.Join(err, keepLiveLogs(dir, x.Plan.Scenario.Events))
	} else {
		result, err = x.runVirtual(ctx, dir, o)
	}
	return result, err
}

// RunPlan is Load and then Run. On the live clock it has a supervisor of its own.
func RunPlan(ctx context.Context, plan *scenario.Plan, o Options, roles live.Options) (result *analyze.Result, err error) {
	x, err := Load(ctx, plan, source.Options{})
	if err != nil {
		return nil, err
	}
	if plan.Scenario.Supervised() {
		if o.Supervisor, err = live.Open(roles); err != nil {
			return nil, err
		}
		defer func() { o.Supervisor.Close(ctx, err) }()
	}
	_, result, err = x.Run(ctx, o)
	return result, err
}

// Failure is an error if the result shows that its experiment went wrong.
func Failure(result *analyze.Result) error {
	if result.Partial || slices.ContainsFunc(result.Runs, func(r *analyze.Run) bool { return len(r.Faults) > 0 }) {
		return errors.New("the experiment did not run cleanly to its end: its report says why")
	}
	for _, run := range result.Runs {
		if run.Errors > 0 && run.Errors == run.Requests {
			return fmt.Errorf("every request of run %q failed", run.Name)
		}
	}
	return nil
}

// inParallel calls do for each job, on every core. The first failure stops the
// rest, and is the error.
func inParallel(ctx context.Context, jobs []Job, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	// One more than there are cores. The usual three runs (baseline, prefetch and
	// oracle) end sooner on two cores if all start at once than if one waits.
	group.SetLimit(runtime.GOMAXPROCS(0) + 1)
	for i, job := range jobs {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := do(ctx, i); err != nil {
				return fmt.Errorf("run %q: %w", job.Header.Run, err)
			}
			return nil
		})
	}
	return group.Wait()
}
