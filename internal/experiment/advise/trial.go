package advise

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/lists"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/sim"
	"github.com/prefetchlab/prefetchlab/internal/support/version"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// part is a slice of the log on which strategies are tried, with all that they may know there.
type part struct {
	settings *scenario.Scenario // the baseline's
	w        *workload.Workload
	site     *content.Site
	past     *past
}

// past is the log before a part.
type past struct {
	w    *workload.Workload
	site *content.Site

	mu    sync.Mutex
	lists *lists.Log
	model string // where the predictor's model is kept, once it has been trained
}

// trial is a strategy that has been run on a part.
type trial struct {
	strategy
	settings *scenario.Scenario
	events   *analyze.Collector
	vs       *analyze.Comparison // against the baseline
}

func (t *trial) saved() float64 { return float64(t.vs.PageTimeSaved.Value) }

func newAdvisor(l *Log, budget Budget, watch experiment.Watcher, scratch string) *advisor {
	return &advisor{Log: l, budget: budget, watch: watch, deny: l.settings.Surrogate.Denied(), scratch: scratch, cores: make(chan struct{}, runtime.GOMAXPROCS(0))}
}

// cut gives a part of the log. A zero to is the log's end.
func (a *advisor) cut(from, to scenario.Share, requests int) (*part, error) {
	p, err := a.slice(scenario.Slice{From: from, To: to, Requests: requests})
	if err != nil {
		return nil, err
	}
	before, err := a.slice(scenario.Slice{To: from, Requests: learningRequests})
	if err != nil {
		return nil, err
	}
	p.past = &past{w: before.w, site: before.site, lists: lists.Read(before.w, before.site, a.deny)}
	return p, nil
}

func (a *advisor) slice(spec scenario.Slice) (p *part, err error) {
	p = &part{settings: a.settings.Baseline()}
	p.settings.Workload.Slice = spec
	if p.w, err = a.w.Slice(spec, a.settings.Seed); err != nil {
		return nil, err
	}
	p.site, err = source.Site(p.settings, p.w)
	return p, err
}

// with is p under other settings.
func (p part) with(change func(*scenario.Scenario)) *part {
	p.settings = p.settings.Baseline() // a copy
	change(p.settings)
	p.site = p.site.For(p.settings.Origin)
	return &p
}

// try runs a strategy on a part. With no baseline, the trial is its own.
func (a *advisor) try(ctx context.Context, p *part, s strategy, baseline *trial) (*trial, error) {
	settings, err := a.settingsOf(ctx, p, s)
	if err != nil {
		return nil, err
	}
	return a.simulate(ctx, p, &trial{strategy: s, settings: settings}, baseline)
}

func (a *advisor) simulate(ctx context.Context, p *part, t, baseline *trial) (*trial, error) {
	h := event.Header{
		Run: t.name(), Clock: string(scenario.Virtual), Start: p.w.Start, Requests: p.w.Requests, Proxies: len(t.settings.Proxies),
		Title: t.settings.Title, Build: version.String(), Notes: a.w.Notes, Warnings: a.warnings, Audience: p.w.Audience,
	}
	if baseline == nil {
		baseline = t
	} else {
		h.Order = 1
	}
	t.events = analyze.NewCollector(h)
	a.cores <- struct{}{}
	defer func() { <-a.cores }()
	if err := sim.Run(ctx, t.settings, p.w, p.site, t.events, nil); err != nil {
		return nil, fmt.Errorf("strategy %q: %w", h.Run, err)
	}
	if t.vs = compare(baseline, t); t.vs == nil {
		return nil, fmt.Errorf("strategy %q did not run to its end", h.Run)
	}
	return t, nil
}

// compare pairs two trials of one part, visitor by visitor. It is nil if either is partial.
func compare(before, after *trial) *analyze.Comparison {
	if paired := analyze.NewBound(before.events, after.events); paired != nil {
		return paired.VsBaseline
	}
	return nil
}

func (a *advisor) modelPath(p *part) string {
	return filepath.Join(a.scratch, fmt.Sprint(float64(p.settings.Workload.Slice.From), ".model"))
}

// each calls do for all the items at once, as one stage of progress. The first failure stops the rest.
func each[In, Out any](ctx context.Context, watch experiment.Watcher, stage string, items []In, do func(context.Context, In) (Out, error)) ([]Out, error) {
	progress := watch.Start(stage, int64(len(items)))
	defer progress.Close()
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0) + 1)
	done := make([]Out, len(items))
	for i, item := range items {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				done[i], err = do(ctx, item)
				progress.Add(1)
			}
			return err
		})
	}
	return done, group.Wait()
}
