package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// WholeFolder is where the whole workload's result goes, within that of its live sample.
const WholeFolder = "whole"

// sampleRate is the user requests a second in a live sample. Two cores keep up with it easily.
const sampleRate = 40

// Split makes two experiments of a live one: the whole of it on the virtual
// clock, and as much of it live as fits in so much wall time.
func (x *Experiment) Split(ctx context.Context, length time.Duration) (whole, sample *Experiment, err error) {
	written := x.Plan.Scenario
	title := func(part string) string {
		if written.Title == "" {
			return "title=" + part
		}
		return fmt.Sprintf("title=%q", written.Title+". "+part)
	}
	if whole, err = x.with(ctx, "clock=virtual", title("The whole workload, on the virtual clock")); err != nil {
		return nil, nil, err
	}
	if x.liveLength() <= length {
		sample, err = x.with(ctx, title("The whole workload, on the live clock"))
		return whole, sample, err
	}
	if written.Crowd != nil {
		return nil, nil, errors.New("a flash crowd has no visits to take a sample of")
	} else if slices.Contains(written.Workload.Trace, "-") {
		return nil, nil, errors.New("a sample is drawn from a second reading of the log, so name a file and not standard input")
	}
	slowest := slices.MinFunc(x.Jobs, func(a, b Job) int { return cmp.Compare(a.Scenario.Speed, b.Scenario.Speed) })
	each := length / time.Duration(len(x.Jobs))
	sample, err = x.with(ctx, title("A sample of the visits, on the live clock"),
		fmt.Sprint("workload.slice.within=", time.Duration(float64(each)*slowest.Scenario.Speed).Truncate(time.Millisecond)),
		fmt.Sprint("workload.slice.requests=", max(int(each.Seconds()*sampleRate), 1)))
	return whole, sample, err
}

// with is the experiment with further settings. It shares the workloads that they leave as they are.
func (x *Experiment) with(ctx context.Context, sets ...string) (*Experiment, error) {
	var settings []scenario.Setting
	for _, text := range sets {
		setting, err := scenario.ParseSetting(text)
		if err != nil {
			return nil, err
		}
		settings = append(settings, setting)
	}
	plan, err := x.Plan.With(settings...)
	if err != nil {
		return nil, err
	}
	return loadSharing(ctx, plan, source.Options{}, x.loaded)
}
