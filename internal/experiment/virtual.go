package experiment

import (
	"context"
	"errors"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
)

// virtualRole writes the one log of a virtual run.
const virtualRole = "virtual"

// runVirtual collects results while it writes the logs, and so never reads them.
func (x *Experiment) runVirtual(ctx context.Context, dir string, o Options) (*analyze.Result, error) {
	jobs := slices.Clone(x.Jobs)
	oracle, bounded := x.oracle()
	if bounded {
		jobs = append(jobs, oracle)
	}
	progress := o.Watch.Start("simulating", requests(jobs))
	defer progress.Close()
	collectors := make([]*analyze.Collector, len(jobs))
	err := inParallel(ctx, jobs, func(ctx context.Context, i int) (err error) {
		if i < len(x.Jobs) && !o.Folder.Temporary && jobs[i].Scenario.Events != scenario.NoLogs {
			collectors[i], err = jobs[i].simulateInto(ctx, dir, progress)
		} else {
			collectors[i], err = jobs[i].collect(ctx, progress)
		}
		if err == nil { // a collector keeps its own figures, so they are worked out while other runs go on
			analyze.Summarize(collectors[i])
		}
		return err
	})
	if err != nil {
		return salvage(dir), err
	}
	result := analyze.Summarize(collectors[:len(x.Jobs)]...)
	if bounded {
		result.Bound = analyze.NewBound(collectors[0], collectors[len(x.Jobs)])
	}
	return result, nil
}

// salvage makes a partial result from the logs of a failed experiment, or returns nil.
func salvage(dir string) *analyze.Result {
	result, _ := analyze.Dirs(dir) // the failure itself is the error to report
	return result
}

func requests(jobs []Job) (total int64) {
	for _, job := range jobs {
		total += int64(job.Workload.Requests)
	}
	return total
}

// simulate hands the job to the virtual clock. It calls check now and then.
func (j *Job) simulate(ctx context.Context, sink event.Sink, progress Progress, check func()) error {
	counted := 0
	return sim.Run(ctx, j.Scenario, j.Workload, j.Site, sink, func(done int) {
		progress.Add(int64(done - counted))
		counted = done
		check()
	})
}

// collect simulates with no event log.
func (j *Job) collect(ctx context.Context, progress Progress) (*analyze.Collector, error) {
	c := analyze.NewCollector(j.Header)
	return c, j.simulate(ctx, c, progress, func() {})
}

// collectAll is collect for several jobs, which share the cores.
func collectAll(ctx context.Context, jobs []Job, progress Progress) ([]*analyze.Collector, error) {
	collectors := make([]*analyze.Collector, len(jobs))
	return collectors, inParallel(ctx, jobs, func(ctx context.Context, i int) (err error) {
		collectors[i], err = jobs[i].collect(ctx, progress)
		return err
	})
}

func (j *Job) simulateInto(ctx context.Context, dir string, progress Progress) (*analyze.Collector, error) {
	h := j.Header
	h.Role, h.Roles = virtualRole, []string{virtualRole}
	log, err := j.createLog(dir, h)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	sink := &tee{log, analyze.NewCollector(h)}
	err = j.simulate(ctx, sink, progress, func() {
		if log.Err() != nil {
			stop()
		}
	})
	if err == nil || log.Err() != nil {
		return sink.collector, log.Close()
	}
	return nil, errors.Join(err, log.Abandon())
}

type tee struct {
	log       *event.Writer
	collector *analyze.Collector
}

func (t *tee) Record(e *event.Event) {
	t.log.Record(e)
	t.collector.Record(e)
}
