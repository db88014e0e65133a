package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/validate"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// clockFlags say how validate compares the two clocks.
type clockFlags struct {
	live   bool
	traces []string
	limit  int
	speed  float64
	sets   []string
}

func (f *clockFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.live, "live", false, "compare the virtual clock with the live one on this machine instead; takes a few minutes")
	flags.StringArrayVar(&f.traces, "trace", nil, "with --live: access `log` to replay a slice of (default: a generated one)")
	flags.IntVar(&f.limit, "limit", 1000, "with --live: `number` of requests in the slice")
	flags.Float64Var(&f.speed, "speed", 0, "with --live: how many `times` faster than the log to run (default: so that a run takes 15 s, but at most 50 times)")
	addSetFlag(cmd, &f.sets)
}

func (f *clockFlags) check(cmd *cobra.Command) error {
	if !f.live && slices.ContainsFunc([]string{"trace", "limit", "speed", "set"}, cmd.Flags().Changed) {
		return errors.New("--trace, --limit, --speed and --set are for --live")
	}
	if slices.Contains(f.traces, "-") {
		return errors.New("--trace is read once for each clock, so it must be a file")
	}
	return nil
}

// compare runs one plan on both clocks, and keeps none of its files.
func (f *clockFlags) compare(cmd *cobra.Command) ([]validate.Table, error) {
	text, sets, err := f.fit(cmd)
	if err != nil {
		return nil, badInput(err)
	}
	o := experiment.Options{Folder: experiment.Folder{Temporary: true}, Watch: watcher(cmd)}
	var results []*analyze.Result
	for _, clock := range []scenario.Clock{scenario.Virtual, scenario.Live} {
		plan, err := scenario.Parse("--live", text, append(sets, "clock="+string(clock)))
		if err != nil {
			return nil, badInput(err)
		}
		result, err := experiment.RunPlan(cmd.Context(), plan, o, workerOptions(cmd, live.Options{}))
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	tables := []validate.Table{validate.Clocks(results[1], results[0])}
	if validate.Misses(tables) > 0 && results[1].Speed > 1 {
		logger(cmd).Warn().Msgf("speed multiplies a machine's lateness: try again with --speed %g while it is idle", max(results[1].Speed/4, 1))
	}
	return tables, nil
}

// fit reads the workload, and returns a scenario whose speed and congested link suit it.
func (f *clockFlags) fit(cmd *cobra.Command) (text []byte, sets []string, err error) {
	sets = []string{"workload=" + validate.GeneratedWorkload}
	if len(f.traces) > 0 {
		sets[0] = experiment.TraceSetting(f.traces)
	}
	sets = slices.Concat(sets, []string{fmt.Sprint("workload.limit=", f.limit)}, f.sets)
	plan, err := scenario.Parse("--live", []byte("{}"), sets)
	if err != nil {
		return nil, nil, err
	}
	w, _, err := source.Load(cmd.Context(), plan.Scenario, source.Options{})
	if err != nil {
		return nil, nil, err
	}
	text, speed := validate.ClockScenario(w)
	if cmd.Flags().Changed("speed") {
		speed = f.speed
	}
	if len(f.traces) == 0 {
		sets = slices.Insert(sets, 0, validate.GeneratedBudget)
	}
	logger(cmd).Info().Msgf("workload: %d requests from %d clients over %v, at speed %g", w.Requests, len(w.Clients), w.Span.Round(time.Second), speed)
	return text, slices.Concat([]string{fmt.Sprint("speed=", speed)}, sets), nil
}
