package sweep

// Trials share what is costly: a workload is loaded once for all that replay it,
// and a baseline is simulated once for each group and seed. Each shared thing is
// a sync.OnceValues closure that only its tasks point to. The tasks are sorted so
// that sharers run together, and the garbage collector frees a workload or a
// baseline soon after its last task ends.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// Steps is how many units of progress one trial counts for.
const Steps = 1000

// InputError is a workload that could not be loaded.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// loader gives a workload, reading it at most once.
type loader func() (loaded, error)

type loaded struct {
	workload *workload.Workload
	site     *content.Site
}

// task is a trial that is still to run.
type task struct {
	number   int
	name     string
	scenario *scenario.Scenario
	load     loader
	baseline func() (*analyze.Collector, error)
	leads    bool   // it is the first to need its baseline
	order    [2]int // its sort key: the numbers of its workload and of its baseline
}

// Run runs the pending trials on every core, and tells progress, concurrently,
// of the steps that they make. A trial that fails is recorded as such, and the
// rest go on.
func (j *Job) Run(outer context.Context, progress func(steps int64)) error {
	group, ctx := errgroup.WithContext(outer)
	group.SetLimit(runtime.GOMAXPROCS(0))
	tasks := j.tasks(ctx)
	for i := 0; i < len(tasks) && ctx.Err() == nil; i++ {
		t := tasks[i]
		tasks[i] = task{} // so that its workload and baseline can be freed
		group.Go(func() error {
			e, err := t.run(ctx, progress)
			if err != nil {
				return err
			}
			return j.record(e)
		})
	}
	failure := group.Wait()
	err := cmp.Or(outer.Err(), failure)
	if err == nil {
		err = j.begin() // a shard with no trials leaves a journal too
	}
	if j.file != nil {
		err = errors.Join(err, j.file.Close())
	}
	return err
}

// tasks puts together those that share a workload or a baseline, so that few
// of either are in memory at a time.
func (j *Job) tasks(ctx context.Context) []task {
	type shared struct {
		order    int
		load     loader
		baseline func() (*analyze.Collector, error)
	}
	workloads, baselines := map[string]shared{}, map[[2]int]shared{}
	workloadOf := func(sc *scenario.Scenario) shared {
		key := source.Key(sc)
		if _, found := workloads[key]; !found {
			workloads[key] = shared{order: len(workloads), load: sync.OnceValues(func() (loaded, error) {
				w, site, err := source.Load(ctx, sc, source.Options{Runs: 2}) // at least a setting and its baseline
				if err != nil {
					err = InputError{err}
				}
				return loaded{w, site}, err
			})}
		}
		return workloads[key]
	}
	names := j.header.names()
	var tasks []task
	for _, number := range j.pending {
		setting, seed := j.header.locate(number)
		p, key := j.grid.runs[setting], [2]int{j.header.Settings[setting].Group, seed}
		_, found := baselines[key]
		if !found {
			sc := reseeded(p.baseline, seed)
			load := workloadOf(sc).load
			baselines[key] = shared{order: len(baselines), baseline: sync.OnceValues(func() (*analyze.Collector, error) {
				return simulate(ctx, event.Header{Run: scenario.BaselineName}, sc, load, func(int64) {})
			})}
		}
		sc := reseeded(p.run, seed)
		w, b := workloadOf(sc), baselines[key]
		tasks = append(tasks, task{number, names[setting], sc, w.load, b.baseline, !found, [2]int{w.order, b.order}})
	}
	slices.SortStableFunc(tasks, func(a, b task) int { return slices.Compare(a.order[:], b.order[:]) })
	return tasks
}

// run gives an error only for what should stop the whole sweep.
func (t *task) run(ctx context.Context, progress func(int64)) (*entry, error) {
	if t.leads {
		_, _ = t.baseline() // first, so that the other trials of its group need not wait for it
	}
	run, err := simulate(ctx, event.Header{Run: t.name, Order: 1}, t.scenario, t.load, progress)
	baseline, baselineErr := t.baseline()
	if baselineErr != nil {
		err = fmt.Errorf("its baseline: %w", baselineErr)
	}
	e := &entry{Number: t.number, Trial: Trial{Seed: t.scenario.Seed}}
	if bad, ok := errors.AsType[InputError](err); ok && ctx.Err() == nil {
		return nil, bad
	} else if err != nil {
		e.Error = err.Error()
		return e, ctx.Err()
	}
	r := analyze.Summarize(baseline, run)
	for _, run := range r.Runs {
		run.ContentTypes, run.UsefulHints, run.WastefulHints = nil, nil, nil
		if slices.ContainsFunc(run.Proxies, func(p analyze.Proxy) bool { return p.Prefetches > 0 }) {
			r.Warnings = append(r.Warnings, "The budget counts traffic to clients. What a proxy prefetches is in the column server_bytes of "+CSVFile+".")
		}
		if run.GiveUps > 0 {
			r.Warnings = append(r.Warnings, "Some users gave up. Settings are ranked by the times of those who stayed, so read the give-ups too.")
		}
	}
	e.Baseline, e.Run, e.Problems, e.Warnings, e.Notes = r.Runs[0], r.Runs[1], r.Problems, r.Warnings, r.Notes
	return e, nil
}

func simulate(ctx context.Context, h event.Header, sc *scenario.Scenario, load loader, progress func(int64)) (*analyze.Collector, error) {
	in, err := load()
	if err != nil {
		return nil, err
	}
	w := in.workload
	h.Clock, h.Start, h.Requests, h.Proxies = string(scenario.Virtual), w.Start, w.Requests, len(sc.Proxies)
	h.Notes, h.Warnings = w.Notes, w.Warnings
	c := analyze.NewCollector(h)
	var made atomic.Int64
	reach := func(steps int64) { progress(steps - made.Swap(steps)) }
	defer reach(Steps)
	return c, sim.Run(ctx, sc, w, in.site.For(sc.Origin), c, func(done int) { reach(Steps * int64(done) / int64(max(w.Requests, 1))) })
}
