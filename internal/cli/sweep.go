package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/sweep"
	"github.com/prefetchlab/prefetchlab/internal/report"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func init() { register(experimentGroup, newSweepCommand) }

type sweepFlags struct {
	runFlags
	grid   []string
	seeds  int
	shard  shardFlag
	budget budgetFlag
}

func newSweepCommand() *cobra.Command {
	f := sweepFlags{budget: tradeoff.DefaultBudget}
	cmd := &cobra.Command{
		Use:   "sweep [SCENARIO]",
		Short: "Run a grid of settings, and find the best under a budget",
		Long: `Run every combination of the values given for some scenario keys, each against
its baseline, on the virtual clock and on every core.

If a sweep is interrupted, the same command resumes it. Shards of one are put
together by analyze.`,
		Example: `  prefetchlab sweep --trace access.log --grid surrogate.predictor.extra=0.05,0.1,0.2
  prefetchlab sweep scenario.yaml --grid surrogate.predictor.name=dg,ppm \
      --grid surrogate.predictor.threshold=0.1,0.2,0.4 --seeds 5 --budget 20%`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.grid, "grid", nil, "a key and its values, as `key=a,b,c` (repeatable)")
	flags.IntVar(&f.seeds, "seeds", 1, "`number` of seeds, counting up from the scenario's")
	flags.Var(&f.budget, "budget", "most added traffic that the best setting may have")
	flags.StringArrayVar(&f.traces, "trace", nil, "access `log` to replay, or a quoted pattern (repeatable)")
	addSetFlag(cmd, &f.sets)
	flags.Var(&f.shard, "shard", "run only this share of the trials")
	flags.StringVar(&f.out, "out", "", "`folder` for the results (default: results/sweep-ID, named for what is swept)")
	flags.BoolVar(&f.force, "force", false, "delete another sweep's results in that folder")
	flags.BoolVar(&f.asJSON, "json", false, "print sweep.json in place of the table")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		job, err := f.open(cmd, args)
		if err != nil {
			return badInput(err)
		}
		if err := runSweep(cmd, job); err != nil {
			return err
		}
		if f.shard.count > 1 {
			logger(cmd).Info().Msgf("shard %v is done, in %s: give the folders of all %d to prefetchlab analyze", &f.shard, job.Dir, f.shard.count)
			return job.Failures()
		}
		result, err := sweep.Read(float64(f.budget), job.Dir)
		if err != nil {
			return err
		}
		return errors.Join(showSweep(cmd, job.Dir, result, f.asJSON), job.Failures())
	}
	return cmd
}

func (f *sweepFlags) open(cmd *cobra.Command, args []string) (*sweep.Job, error) {
	if slices.Contains(f.sets, "clock=live") {
		return nil, errors.New("a sweep runs on the virtual clock: give its best setting to run, to confirm it live")
	}
	f.sets = append(f.sets, "clock=virtual")
	plan, err := f.plan(args)
	if err != nil {
		return nil, err
	}
	spec := plan.Sweep
	if cmd.Flags().Changed("seeds") {
		if spec.Seeds = f.seeds; f.seeds < 1 {
			return nil, errors.New("--seeds must be at least 1")
		}
	}
	var axes []scenario.Axis
	for _, text := range f.grid {
		axis, err := scenario.ParseAxis(text)
		if err != nil {
			return nil, err
		}
		axes = append(axes, axis)
		spec.Grid = slices.DeleteFunc(slices.Clone(spec.Grid), func(a scenario.Axis) bool { return a[0].Key == axis[0].Key })
	}
	spec.Grid = append(spec.Grid, axes...)
	grid, err := sweep.NewGrid(plan, spec, experiment.CheckPlan)
	if err != nil {
		return nil, err
	}
	shard := sweep.Shard{Index: max(f.shard.index, 1), Count: max(f.shard.count, 1)}
	return grid.Open(sweep.Options{Dir: f.out, Shard: shard, Budget: float64(f.budget), Force: f.force})
}

func runSweep(cmd *cobra.Command, job *sweep.Job) error {
	log := logger(cmd)
	if job.Done > 0 {
		log.Info().Msgf("resuming: %d of %d trials are in %s already", job.Done, job.Total, job.Dir)
	} else {
		log.Info().Msgf("%d trials, into %s", job.Total, job.Dir)
	}
	progress := startProgress(cmd, "sweeping", int64(job.Total-job.Done)*sweep.Steps)
	err := job.Run(cmd.Context(), progress.Add)
	progress.Close()
	if cmd.Context().Err() != nil {
		log.Warn().Msgf("%d of %d trials are saved: the same command resumes the sweep", job.Done, job.Total)
	}
	if errors.As(err, new(sweep.InputError)) {
		return badInput(err)
	}
	return err
}

// showSweep prints the result, and writes it to dir unless that is empty.
func showSweep(cmd *cobra.Command, dir string, result *sweep.Result, asJSON bool) error {
	write := func() error { return report.WriteSweep(dir, result) }
	if asJSON {
		return show(cmd, dir, write, func() error { return printJSON(cmd, result) }, result.Problems)
	}
	return show(cmd, dir, write, func() error { return report.SweepTable(cmd.OutOrStdout(), result) }, nil)
}

// budgetFlag is a share of the baseline's traffic. It is negative if not given.
type budgetFlag float64

func (b *budgetFlag) Type() string { return "percent" }

func (b *budgetFlag) String() string {
	if *b < 0 {
		return ""
	}
	return fmt.Sprintf("%g%%", 100*float64(*b))
}

// Set takes 10% or 0.1. A bare 10 is surely meant as the first, and is refused.
func (b *budgetFlag) Set(text string) error {
	digits, percent := strings.CutSuffix(text, "%")
	share, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(share >= 0) || math.IsInf(share, 0) || !percent && share >= 1 {
		return errors.New("write a percentage, such as 10%")
	}
	if percent {
		share /= 100
	}
	*b = budgetFlag(share)
	return nil
}
