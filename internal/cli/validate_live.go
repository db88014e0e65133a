package cli

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/validate"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

// runsPerCore is how many live runs go side by side, unless told. Each mostly waits.
const runsPerCore = 2

// clockFlags say how validate compares the two clocks.
type clockFlags struct {
	live     bool
	runs     []string
	traces   []string
	limit    int
	parallel int
	speed    float64
	sets     []string
}

func (f *clockFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.live, "live", false, "compare the virtual clock with the live one on this machine instead; takes a few minutes")
	flags.StringArrayVar(&f.traces, "trace", nil, "with --live: access `log` to replay a slice of (default: a generated one)")
	flags.IntVar(&f.limit, "limit", 1000, "with --live: `number` of requests in the slice; unless it is given, the slice also ends when a run has taken 80 s")
	flags.Float64Var(&f.speed, "speed", 0, "with --live: how many `times` faster than the log to run (default: 1, or up to 3 for a sparse log)")
	flags.IntVar(&f.parallel, "parallel", 0, "with --live: `number` of runs to play side by side (default: two for each core)")
	flags.StringSliceVar(&f.runs, "run", nil, "with --live: `names` of the runs to compare, with commas between (default: all)")
	addSetFlag(cmd, &f.sets)
}

func (f *clockFlags) check(cmd *cobra.Command) error {
	if !f.live && slices.ContainsFunc([]string{"trace", "limit", "speed", "parallel", "run", "set"}, cmd.Flags().Changed) {
		return errors.New("--trace, --limit, --speed, --parallel, --run and --set are for --live")
	}
	if f.parallel < 0 {
		return errors.New("--parallel cannot be negative")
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
	load := func(clock scenario.Clock) (*experiment.Experiment, error) {
		plan, err := experiment.ReadPlan("--live", string(text), append(sets, "clock="+string(clock)))
		if err != nil {
			return nil, badInput(err)
		}
		for _, name := range f.runs {
			if _, err := pickRun(plan, name); err != nil {
				return nil, badInput(err)
			}
		}
		plan.Runs = slices.DeleteFunc(plan.Runs, func(r scenario.Run) bool { return f.runs != nil && !slices.Contains(f.runs, r.Name) })
		return experiment.Load(cmd.Context(), plan, source.Options{})
	}
	x, err := load(scenario.Virtual)
	if err != nil {
		return nil, err
	}
	_, virtual, err := x.Run(cmd.Context(), experiment.Options{Folder: experiment.Folder{Temporary: true}, Watch: watcher(cmd)})
	if err != nil {
		return nil, err
	}
	if x, err = load(scenario.Live); err != nil {
		return nil, err
	}
	measured, err := x.RunSideBySide(cmd.Context(), cmp.Or(f.parallel, runsPerCore*runtime.GOMAXPROCS(0)), watcher(cmd), workerOptions(cmd, live.Options{}))
	if err != nil {
		return nil, err
	}
	tables := []validate.Table{validate.Clocks(measured, virtual)}
	if validate.Misses(tables) > 0 && !measured.Trusted {
		logger(cmd).Warn().Msg(measured.Problems[0] + " Try again while the machine is idle, or with --parallel 1.")
	}
	return tables, nil
}

// fit reads the workload, and returns a scenario whose speed, length and congested link suit it.
func (f *clockFlags) fit(cmd *cobra.Command) (text []byte, sets []string, err error) {
	given, generated := cmd.Flags().Changed, len(f.traces) == 0
	sets = []string{"workload=" + validate.GeneratedWorkload}
	if !generated {
		sets[0] = experiment.TraceSetting(f.traces)
	}
	if !generated || given("limit") {
		sets = append(sets, fmt.Sprint("workload.limit=", f.limit))
	}
	sets = append(sets, f.sets...)
	w, err := loadSlice(cmd, sets)
	if err != nil {
		return nil, nil, err
	}
	speed := f.speed
	if !given("speed") {
		if speed = 1; !generated {
			speed = validate.Speed(w)
		}
	}
	if n := w.RequestsUntil(time.Duration(float64(validate.RunTime) * speed)); n > 0 && n < w.Requests && !given("limit") {
		sets = append(sets, fmt.Sprint("workload.limit=", n))
		if w, err = loadSlice(cmd, sets); err != nil {
			return nil, nil, err
		}
	}
	if generated {
		sets = slices.Insert(sets, 0, validate.GeneratedBudget)
	}
	logger(cmd).Info().Msgf("workload: %d requests from %d clients over %v, at speed %g", w.Requests, len(w.Clients), w.Span.Round(time.Second), speed)
	return validate.ClockScenario(w), slices.Concat([]string{fmt.Sprint("speed=", speed)}, sets), nil
}

func loadSlice(cmd *cobra.Command, sets []string) (*workload.Workload, error) {
	plan, err := scenario.Parse("--live", []byte("version: 2"), sets)
	if err != nil {
		return nil, err
	}
	w, _, err := source.Load(cmd.Context(), plan.Scenario, source.Options{})
	return w, err
}
