package experiment

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"github.com/prefetchlab/prefetchlab/analyze"
)

// RunTwice simulates each run after the baseline twice, and writes nothing. It
// names the runs whose two results differ. The virtual clock repeats exactly, so
// that is the doing of a predictor.
func (x *Experiment) RunTwice(ctx context.Context, watch Watcher) (result *analyze.Result, unsteady []string, err error) {
	jobs := slices.Concat(x.Jobs, x.Jobs[1:])
	progress := watch.Start("simulating", requests(jobs))
	defer progress.Close()
	collectors, err := collectAll(ctx, jobs, progress)
	if err != nil {
		return nil, nil, err
	}
	result = analyze.Summarize(collectors[:len(x.Jobs)]...)
	again := analyze.Summarize(slices.Concat(collectors[:1], collectors[len(x.Jobs):])...)
	for i, run := range result.Runs {
		first, _ := json.Marshal(run) // a result always marshals
		second, _ := json.Marshal(again.Runs[i])
		if !bytes.Equal(first, second) {
			unsteady = append(unsteady, run.Name)
		}
	}
	return result, unsteady, nil
}
