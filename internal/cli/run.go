package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/compose"
	"github.com/prefetchlab/prefetchlab/internal/report"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

func init() { register(experimentGroup, newRunCommand) }

// runCommand is one use of run.
type runCommand struct {
	runFlags
	cmd        *cobra.Command
	supervisor *supervisorFlags
	liveFor    time.Duration
	variables  compose.Variables
}

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [SCENARIO]",
		Short: "Run a scenario, or a log, with and without prefetching",
		Long: `Run a scenario and report what prefetching bought.

With --trace and no scenario, the log is replayed on the virtual clock, page by
page over slow-4g, without prefetching and with the default predictor.`,
		Example: `  prefetchlab run --trace access.log
  prefetchlab run --trace access.log --live-for 3m
  prefetchlab run --trace access.log --real
  prefetchlab run --trace 'access.log*' --set clients.link=dsl
  prefetchlab run scenario.yaml --set surrogate.predictor.threshold=0.2 --out bold`,
		Args: cobra.MaximumNArgs(1),
	}
	r := &runCommand{cmd: cmd, supervisor: addSupervisorFlags(cmd), variables: compose.FromEnvironment()}
	r.add(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&r.real, "real", false, "play a sample of the visits in real Chromium, beside the emulated browser (under ten minutes)")
	flags.DurationVar(&r.liveFor, "live-for", 0, "simulate the whole workload, and then play a sample of its visits live for about this `time`")
	owned := flags.String("as-owner-of", "", "in a container: if started as root, become the owner of this `path`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *owned != "" {
			if err := becomeOwner(*owned, r.out); err != nil {
				return fmt.Errorf("--as-owner-of: %w", err)
			}
		}
		return endUnderCompose(cmd, r.variables, r.run(args))
	}
	return cmd
}

func (r *runCommand) run(args []string) (err error) {
	cmd, sampled := r.cmd, r.cmd.Flags().Changed("live-for")
	if sampled {
		r.sets = slices.Insert(r.sets, 0, "clock=live")
	}
	plan, err := r.plan(args)
	if err != nil {
		return err
	}
	if sampled && (r.liveFor <= 0 || !plan.Scenario.Supervised()) {
		return badInput(errors.New("--live-for needs a time above 0, and goes with neither clock=virtual nor real Chromium"))
	}
	o := experiment.Options{Folder: r.folder(), Watch: watcher(cmd), Tell: func(news string) { logger(cmd).Info().Msg(news) }}
	if r.variables.InContainer() {
		o.Respell = r.variables.SavedPath
	}
	if err := o.Folder.Check(); err != nil {
		return badInput(err)
	}
	var dismiss func(error)
	if o.Supervisor, dismiss, err = r.supervisor.open(cmd, plan, r.variables); err != nil {
		return err
	}
	defer func() { dismiss(err) }()
	x, err := loadExperiment(cmd, plan)
	if err != nil {
		return err
	}
	if sampled {
		return r.wholeThenSample(x, o)
	}
	if wait, flag := x.LongWait(); wait != "" {
		announce(cmd, wait+r.quickerWays(flag))
	}
	dir, err := r.begin(x, o)
	if err != nil {
		return err
	}
	result, err := x.Play(cmd.Context(), dir, o)
	return r.finish(dir, result, err)
}

// quickerWays follows the warning of a long wait. flag ends the run within five minutes.
func (r *runCommand) quickerWays(flag string) string {
	if r.variables.UnderCompose() {
		return fmt.Sprintf(" To end within five minutes, press Ctrl-C and give the command again with %s. "+
			"Or set LIVE=3m, which simulates the whole of it and then plays a sample live.", r.variables.WithFlag(flag))
	}
	return fmt.Sprintf(" To end within five minutes, stop it and add %s. "+
		"Or add --live-for 3m, which simulates the whole of it and then plays a sample live.", flag)
}

// begin checks all that can be checked, and claims the folder.
func (r *runCommand) begin(x *experiment.Experiment, o experiment.Options) (dir string, err error) {
	if dir, err = x.Begin(r.cmd.Context(), o); err == nil && r.variables.UnderCompose() {
		// Compose may show no more of the log after Ctrl-C, so this is said beforehand.
		logger(r.cmd).Info().Msg("Ctrl-C ends the experiment early, and leaves a partial report in " + reportPath(dir))
	}
	return dir, err
}

// wholeThenSample is --live-for.
func (r *runCommand) wholeThenSample(x *experiment.Experiment, o experiment.Options) error {
	ctx, log := r.cmd.Context(), logger(r.cmd)
	whole, sample, err := x.Split(ctx, r.liveFor)
	if err != nil {
		return badInput(fmt.Errorf("--live-for: %w", err))
	}
	if wait, _ := sample.LongWait(); wait != "" {
		announce(r.cmd, wait+" That is what was asked for.")
	}
	dir, err := r.begin(sample, o)
	if err != nil {
		return err
	}

	virtual := o
	virtual.Folder = experiment.Folder{Dir: filepath.Join(dir, experiment.WholeFolder)}
	r.heading("1 of 2. " + whole.Plan.Scenario.Title)
	wholeDir, result, err := whole.Run(ctx, virtual)
	if r.asJSON && err == nil {
		err = errors.Join(report.Write(wholeDir, result), experiment.Failure(result)) // only the last result is printed
	} else {
		err = r.finish(wholeDir, result, err)
	}
	if err != nil {
		return err
	}

	r.heading("2 of 2. " + sample.Plan.Scenario.Title)
	logWorkloadSize(r.cmd, sample)
	result, err = sample.Play(ctx, dir, o)
	err = r.finish(dir, result, err)
	log.Info().Msg("For what prefetching saves, read the report of the whole workload: " + reportPath(wholeDir))
	return err
}

func (r *runCommand) heading(title string) {
	if !r.asJSON {
		fmt.Fprintf(r.cmd.OutOrStdout(), "\n== %s ==\n\n", terminal.Safe(title))
	}
}

// finish shows what an experiment gave, which after a failure may be a partial result or none.
func (r *runCommand) finish(dir string, result *analyze.Result, failure error) error {
	if result == nil {
		return failure
	} else if failure == nil {
		return finishResult(r.cmd, dir, result, r.asJSON)
	}
	err := showResult(r.cmd, dir, result, r.asJSON)
	if err == nil && r.cmd.Context().Err() != nil && errors.Is(failure, context.Canceled) {
		return errors.New("interrupted: the partial report is " + reportPath(dir))
	}
	return errors.Join(failure, err)
}

func watcher(cmd *cobra.Command) experiment.Watcher {
	return func(stage string, total int64) experiment.Progress { return startProgress(cmd, stage, total) }
}

// loadExperiment reads the plan's workload, and says what it is before the wait begins.
func loadExperiment(cmd *cobra.Command, plan *scenario.Plan) (*experiment.Experiment, error) {
	setGCPercent(readingGCPercent)
	progress := startProgress(cmd, "reading", 0)
	x, err := experiment.Load(cmd.Context(), plan, source.Options{Stdin: cmd.InOrStdin(), Progress: progress.Update})
	progress.Close()
	if err != nil {
		return nil, badInput(err)
	}
	setGCPercent(simulationGCPercent())
	log, w := logger(cmd), x.Jobs[0].Workload
	logWorkloadSize(cmd, x)
	for _, note := range w.Notes {
		log.Info().Msg(note)
	}
	warn(cmd, w.Warnings)
	return x, nil
}

func logWorkloadSize(cmd *cobra.Command, x *experiment.Experiment) {
	w := x.Jobs[0].Workload
	logger(cmd).Info().Msgf("workload: %d requests from %d clients over %v", w.Requests, len(w.Clients), w.Span.Round(time.Second))
}
