package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

func init() { register(experimentGroup, newRunCommand) }

// runFlags say what is run, and where its results go.
type runFlags struct {
	traces, sets           []string
	layout, mirror, out    string
	limit, from, to        string
	force, archive, asJSON bool
	real                   bool
}

func newRunCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run [SCENARIO]",
		Short: "Run a scenario, or a log, with and without prefetching",
		Long: `Run a scenario and report what prefetching bought.

With --trace and no scenario, the log is replayed on the virtual clock, page by
page over slow-4g, without prefetching and with the default predictor.`,
		Example: `  prefetchlab run --trace access.log
  prefetchlab run --trace access.log --real
  prefetchlab run --trace 'access.log*' --set clients.link=dsl
  prefetchlab run scenario.yaml --set surrogate.predictor.threshold=0.2 --out bold`,
		Args: cobra.MaximumNArgs(1),
	}
	f.add(cmd)
	cmd.Flags().BoolVar(&f.real, "real", false, "play a sample of the visits in real Chromium, beside the emulated browser (under ten minutes)")
	supervisor := addSupervisorFlags(cmd)
	owned := cmd.Flags().String("as-owner-of", "", "in a container: if started as root, become the owner of this `path`")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if *owned != "" {
			if err := becomeOwner(*owned, f.out); err != nil {
				return fmt.Errorf("--as-owner-of: %w", err)
			}
		}
		plan, err := f.plan(args)
		if err != nil {
			return err
		}
		o := experiment.Options{Folder: f.folder(), Watch: watcher(cmd), Tell: func(news string) { logger(cmd).Info().Msg(news) }}
		if err := o.Folder.Check(); err != nil {
			return badInput(err)
		}
		var dismiss func(error)
		if o.Supervisor, dismiss, err = supervisor.open(cmd, plan); err != nil {
			return err
		}
		defer func() { dismiss(err) }()
		x, err := loadExperiment(cmd, plan)
		if err != nil {
			return err
		}
		if wait := x.LongWait(); wait != "" {
			announce(cmd, wait+supervisor.quickerWay())
		}
		dir, result, err := x.Run(cmd.Context(), o)
		if result == nil {
			return err
		}
		if err != nil {
			return errors.Join(err, showResult(cmd, dir, result, f.asJSON))
		}
		return finishResult(cmd, dir, result, f.asJSON)
	}
	return cmd
}

// addInputs adds the flags that say what is run.
func (f *runFlags) addInputs(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.traces, "trace", nil, "access `log` to replay, a quoted pattern, or - for standard input (repeatable)")
	flags.StringVar(&f.layout, layoutFlag.name, "", layoutFlag.usage)
	flags.StringVar(&f.mirror, "mirror", "", "`folder` for the origin to serve")
	flags.StringVar(&f.limit, "limit", "", "replay only the first so many `requests`")
	flags.StringVar(&f.from, "from", "", "replay from this `time`, such as 2025-07-01T12:00:00Z, or this long into the log, such as 90m")
	flags.StringVar(&f.to, "to", "", "replay up to this `time`, written as for --from")
	addSetFlag(cmd, &f.sets)
}

func (f *runFlags) add(cmd *cobra.Command) {
	f.addInputs(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "`folder` for the results (default: results/DATE-TIME)")
	flags.BoolVar(&f.force, "force", false, "delete earlier results in that folder")
	flags.BoolVar(&f.archive, "archive", false, "move earlier results in that folder to its subfolder earlier/")
	flags.BoolVar(&f.asJSON, "json", false, "print result.json in place of the table")
	cmd.MarkFlagsMutuallyExclusive("force", "archive")
}

func (f *runFlags) folder() experiment.Folder {
	folder := experiment.Folder{Dir: f.out}
	if f.force {
		folder.Earlier = experiment.Replace
	} else if f.archive {
		folder.Earlier = experiment.Archive
	}
	return folder
}

// plan treats an empty --trace or --mirror as not given, for scripts that pass a variable.
func (f *runFlags) plan(args []string) (*scenario.Plan, error) {
	var sets []string
	traces := slices.DeleteFunc(f.traces, func(path string) bool { return path == "" })
	if len(traces) > 0 {
		sets = append(sets, experiment.TraceSetting(traces))
	}
	if f.layout != "" {
		sets = append(sets, fmt.Sprintf("%s=%q", layoutFlag.key, f.layout))
	}
	if f.mirror != "" {
		sets = append(sets, fmt.Sprintf("origin.mirror=%q", f.mirror))
	}
	for _, slice := range []struct{ key, value string }{{"limit", f.limit}, {"from", f.from}, {"to", f.to}} {
		if slice.value != "" {
			sets = append(sets, "workload."+slice.key+"="+slice.value)
		}
	}
	if f.real {
		sets = append(sets, "clock=live", "clients.real=true")
	}
	sets = append(sets, f.sets...)
	name, text := "--trace", experiment.TraceScenario
	if len(args) == 1 {
		name, text = args[0], ""
	} else if len(traces) == 0 {
		return nil, badInput(errors.New("name a scenario file, or a log with --trace; prefetchlab init writes one of each"))
	}
	plan, err := experiment.ReadPlan(name, text, sets)
	return plan, badInput(err)
}

func watcher(cmd *cobra.Command) experiment.Watcher {
	return func(stage string, total int64) experiment.Progress { return startProgress(cmd, stage, total) }
}

// loadExperiment reads the plan's workload, and says what it is before the wait begins.
func loadExperiment(cmd *cobra.Command, plan *scenario.Plan) (*experiment.Experiment, error) {
	setGCPercent(experimentGCPercent)
	progress := startProgress(cmd, "reading", 0)
	x, err := experiment.Load(cmd.Context(), plan, source.Options{Stdin: cmd.InOrStdin(), Progress: progress.Update})
	progress.Close()
	if err != nil {
		return nil, badInput(err)
	}
	log, w := logger(cmd), x.Jobs[0].Workload
	log.Info().Msgf("workload: %d requests from %d clients over %v", w.Requests, len(w.Clients), w.Span.Round(time.Second))
	for _, note := range w.Notes {
		log.Info().Msg(note)
	}
	warn(cmd, w.Warnings)
	return x, nil
}
