// Package experiment carries out a plan: it loads the workload, hands each run
// to its clock, and gathers the result.
package experiment

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/version"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Experiment is a plan with its workloads loaded.
type Experiment struct {
	Plan *scenario.Plan
	Jobs []Job // one for each run
}

// Job is all that a clock needs for one run.
type Job struct {
	Header   event.Header // all but what only the clock knows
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

// Load reads each distinct workload of the plan once. Any error but the
// context's is a fault of the input.
func Load(ctx context.Context, plan *scenario.Plan, o source.Options) (*Experiment, error) {
	x := &Experiment{Plan: plan}
	loaded := map[string]Job{}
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
		job.Header = event.Header{
			Run: run.Name, Order: order, Runs: len(plan.Runs), Clock: string(sc.Clock), Start: w.Start,
			Requests: w.Requests, Proxies: len(sc.Proxies),
			Title: sc.Title, Build: version.String(), Scenario: string(sc.YAML()), Notes: slices.Concat(w.Notes, advice(sc)), Warnings: w.Warnings,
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
	Folder Folder
	Watch  Watcher
	Crew   *live.Crew // for the live clock
}

// Run leaves the event logs and the resolved scenario in the folder whose path
// it returns. A run that fails or is interrupted gives both an error and, if
// anything was logged, a result that says so.
func (x *Experiment) Run(ctx context.Context, o Options) (dir string, result *analyze.Result, err error) {
	if dir, err = o.Folder.claim(x.Plan.YAML()); err != nil {
		return "", nil, err
	}
	if x.Plan.Scenario.Clock == scenario.Live {
		result, err = x.runLive(ctx, dir, o)
	} else {
		result, err = x.runVirtual(ctx, dir, o.Watch)
	}
	return dir, result, err
}

// inParallel calls do for each job, on every core. The first failure stops the
// rest, and is the error.
func inParallel(ctx context.Context, jobs []Job, do func(ctx context.Context, i int) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var running sync.WaitGroup
	var stopped sync.Once
	var first error
	fail := func(err error) { stopped.Do(func() { first = err; stop(err) }) }
	// One more than there are cores: three runs sharing two end sooner than two and then one.
	places := make(chan struct{}, runtime.GOMAXPROCS(0)+1)
	for i := range jobs {
		places <- struct{}{}
		if err := ctx.Err(); err != nil {
			fail(err)
			break
		}
		running.Go(func() {
			if err := do(ctx, i); err != nil {
				fail(fmt.Errorf("run %q: %w", jobs[i].Header.Run, err))
			}
			<-places
		})
	}
	running.Wait()
	return first
}
