package source

import (
	"context"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
)

func fromLogs(ctx context.Context, spec scenario.Workload, o Options) (*workload.Workload, error) {
	b := workload.NewBuilder(spec)
	account, err := trace.Read(ctx, spec.Trace, trace.Options{
		Layout: spec.LogFormat, Stdin: o.Stdin, Progress: o.Progress, CrawlersLeftOut: spec.Excludes(scenario.Crawlers),
	}, b.Add)
	if err != nil {
		return nil, err
	}
	w, err := b.Build()
	if err != nil {
		return nil, err
	}
	w.Notes, w.Warnings = slices.Concat(account.Notes, w.Notes), slices.Concat(account.Warnings, w.Warnings)
	return w, nil
}
