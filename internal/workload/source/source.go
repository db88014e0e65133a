// Package source gives a scenario its workload and its site: from logs or a
// generator, and with the content of a mirror if it names one.
package source

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/memory"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/generate"
)

// checkEvery is how many requests pass between looks at the context and reports of progress.
const checkEvery = 1 << 12

// Options are what Load takes besides the scenario. The zero value will do.
type Options struct {
	Stdin    io.Reader               // the log named "-"
	Progress func(done, total int64) // in no fixed unit; a total of 0 is unknown
	// Runs is how many runs of the workload will be in memory at once. A log is refused if they would not fit.
	Runs int

	limit  memory.Limit // if not the one that is found
	intake *intake
}

func (o Options) report(done, total int64) {
	if o.Progress != nil {
		o.Progress(done, total)
	}
}

// Load builds what the scenario replays, and what its origin answers. Any error
// but the context's is a fault of the input.
func Load(ctx context.Context, sc *scenario.Scenario, o Options) (*workload.Workload, *content.Site, error) {
	if sc.Crowd != nil {
		w := pseudoserve.Workload(sc)
		return w, content.FromWorkload(w, sc.Origin), nil
	}
	if key, err := sc.Workload.Check(); err != nil && key == "" {
		return nil, nil, fmt.Errorf("workload %w", err)
	} else if err != nil {
		return nil, nil, fmt.Errorf("workload.%s: %w", key, err)
	}
	o.intake = newIntake(sc, o)
	var w *workload.Workload
	var err error
	traffic := trafficOf(sc)
	if traffic != nil {
		w, err = fromGenerator(ctx, sc.Workload, traffic, o)
	} else {
		w, err = fromLogs(ctx, sc.Workload, readingOf(sc.Origin), o)
	}
	if err == nil && traffic == nil {
		err = o.intake.finish(w)
	}
	if err == nil && sc.Workload.Slice != (scenario.Slice{}) {
		w, err = w.Slice(sc.Workload.Slice, sc.Seed)
	}
	if err != nil {
		return nil, nil, err
	}
	site, err := siteOf(ctx, sc, w, traffic, true)
	return w, site, err
}

// Site is the site of a workload that Load gave another process, for a live
// role. It leaves w as it is, and does not know the links of a mirror's pages.
func Site(sc *scenario.Scenario, w *workload.Workload) (*content.Site, error) {
	return siteOf(context.Background(), sc, w, trafficOf(sc), false)
}

func siteOf(ctx context.Context, sc *scenario.Scenario, w *workload.Workload, traffic *generate.Traffic, loading bool) (*content.Site, error) {
	site := content.FromWorkload(w, sc.Origin)
	switch {
	case sc.Origin.Mirror != "":
		return withMirror(ctx, sc.Origin.Mirror, w, site, loading)
	case sc.Dynamic != nil:
		return withDynamic(sc, w, site.WithPages(pagesOf(traffic, w)), traffic, loading)
	case traffic != nil:
		return site.WithPages(pagesOf(traffic, w)), nil
	}
	return site, nil
}

// Key is the same for scenarios that can share one Load. Each then takes its
// own site with Site.For.
func Key(sc *scenario.Scenario) string {
	if c := sc.Crowd; c != nil {
		text, _ := json.Marshal(scenario.Crowd{Files: c.Files, Users: c.Users, Arrivals: c.Arrivals})
		return fmt.Sprintf("%s %d", text, sc.Seed)
	}
	spec, seed := sc.Workload, sc.Seed
	spec.Pacing = ""
	if spec.Generate == nil && spec.Sample == 0 && spec.Slice.Requests == 0 && spec.Slice.Within == 0 {
		seed = 0
	}
	text, _ := json.Marshal(spec) // fails only on a number that Check refuses
	pages, _ := json.Marshal(sc.Dynamic)
	return fmt.Sprintf("%s %d %q %s %v", text, seed, sc.Origin.Mirror, pages, readingOf(sc.Origin))
}
