package source

import (
	"context"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/audience"
	"github.com/prefetchlab/prefetchlab/trace"
)

// logReading is what the origin's settings change in the reading of a log.
type logReading struct {
	asLogged    bool // the baseline sends what the log shows
	ownsContent bool // statuses and lifetimes come from the log, and not from a mirror or a server
}

func readingOf(o scenario.Origin) logReading {
	if !o.FollowsLog() {
		return logReading{}
	}
	return logReading{asLogged: true, ownsContent: o.Mirror == "" && o.URL == ""}
}

func fromLogs(ctx context.Context, spec scenario.Workload, reading logReading, o Options) (*workload.Workload, error) {
	read := func(each func(*trace.Request) bool) (*trace.Account, error) {
		return o.intake.read(ctx, spec.Trace, trace.Options{
			Layout: spec.LogFormat, Stdin: o.Stdin, Progress: o.Progress,
			CrawlersLeftOut: spec.Excludes(scenario.Crawlers), PeopleOnly: spec.Visitors == scenario.People,
		}, each)
	}
	build := buildOfAll
	if spec.Visitors == scenario.People {
		build = buildOfPeople
	}
	w, account, err := build(spec, reading, read)
	if err != nil {
		return nil, err
	}
	w.Notes, w.Warnings = slices.Concat(account.Notes, w.Notes), slices.Concat(account.Warnings, w.Warnings)
	if reading.asLogged {
		// A generated log lists what pages need, whatever a browser holds, so it shows no lifetimes.
		w.FollowLog(reading.ownsContent && !audience.IsGenerated(account))
	}
	return w, nil
}

// logReader calls each with every request of the logs.
type logReader func(each func(*trace.Request) bool) (*trace.Account, error)

func newBuilder(spec scenario.Workload, reading logReading) *workload.Builder {
	b := workload.NewBuilder(spec)
	if reading.ownsContent {
		b.KeepStatuses()
	}
	return b
}

func buildOfAll(spec scenario.Workload, reading logReading, read logReader) (*workload.Workload, *trace.Account, error) {
	b := newBuilder(spec, reading)
	account, err := read(b.Add)
	if err != nil {
		return nil, nil, err
	}
	w, err := b.Build()
	return w, account, err
}

func buildOfPeople(spec scenario.Workload, reading logReading, read logReader) (*workload.Workload, *trace.Account, error) {
	census := audience.NewCensus(spec)
	account, err := read(census.Add)
	if err != nil {
		return nil, nil, err
	}
	sorting, err := census.Sort(account)
	if err != nil {
		return nil, nil, err
	}
	b := newBuilder(scenario.Workload{Warmup: spec.Warmup}, reading) // the census has applied the other keys
	if err := sorting.Replay(b); err != nil {
		return nil, nil, err
	}
	found, forms, notes, warnings := sorting.Account, sorting.FormTargets(), sorting.Notes, sorting.Warnings // so that its lines can be freed
	w, err := b.Build()
	if err != nil {
		return nil, nil, err
	}
	w.Audience, w.Forms, w.Notes, w.Warnings = found, forms, slices.Concat(notes, w.Notes), slices.Concat(warnings, w.Warnings)
	return w, account, nil
}
