package cli

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/compose"
	"github.com/prefetchlab/prefetchlab/internal/experiment/sweep"
	"github.com/prefetchlab/prefetchlab/internal/report"
)

func init() { register(experimentGroup, newAnalyzeCommand) }

func newAnalyzeCommand() *cobra.Command {
	var out string
	var asJSON bool
	budget := budgetFlag(-1)
	cmd := &cobra.Command{
		Use:   "analyze DIR...",
		Short: "Work out results again from event logs, or merge shards",
		Long: `Work out the results of a run from its event logs alone, and print them.

Several folders are the shards of one run, or of one sweep. A shard that is
missing, doubled or from another experiment is refused. Logs that were cut
short give a result marked partial.

The report is written to --out. Without that, it is written to a single DIR
that has none, and an existing one is left as it is.`,
		Example: `  prefetchlab analyze results/2026-01-31-093000
  prefetchlab analyze shard1 shard2 shard3 --out merged`,
		Args: cobra.MinimumNArgs(1),
	}
	cmd.Flags().StringVar(&out, "out", "", "`folder` for the report, which replaces one that is there")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON in place of the table")
	cmd.Flags().Var(&budget, "budget", "for a sweep: most added traffic that the best setting may have (default: the sweep's own)")
	cmd.RunE = func(cmd *cobra.Command, dirs []string) error {
		if out == "" && len(dirs) == 1 && lacksReport(dirs[0]) {
			out = dirs[0]
		}
		if slices.ContainsFunc(dirs, sweep.Holds) {
			result, err := sweep.Read(float64(budget), dirs...)
			if err != nil {
				return badInput(err)
			}
			return showSweep(cmd, out, result, asJSON)
		} else if budget >= 0 {
			return badInput(errors.New("--budget is for a sweep; a run's report gives the best under several budgets"))
		}
		progress := startProgress(cmd, "reading", 0)
		result, err := untilDone(cmd, func() (*analyze.Result, error) { return analyze.Dirs(dirs...) })
		progress.Close()
		if err != nil {
			return badInput(err)
		}
		return showResult(cmd, out, result, asJSON)
	}
	return cmd
}

// lacksReport reports whether dir is a folder with no report in it.
func lacksReport(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, report.HTMLFile))
	info, dirErr := os.Stat(dir)
	return errors.Is(err, fs.ErrNotExist) && dirErr == nil && info.IsDir()
}

// untilDone runs work that takes no context, and returns at once on Ctrl-C. The
// work is left running, so it must only read.
func untilDone[T any](cmd *cobra.Command, work func() (T, error)) (none T, _ error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-cmd.Context().Done():
		return none, cmd.Context().Err()
	}
}

// finishResult shows the result of an experiment that has just run, and fails
// if that did not run to its end.
func finishResult(cmd *cobra.Command, dir string, result *analyze.Result, asJSON bool) error {
	return cmp.Or(showResult(cmd, dir, result, asJSON), experiment.Failure(result))
}

// showResult prints the result, and writes it to dir unless that is empty.
func showResult(cmd *cobra.Command, dir string, result *analyze.Result, asJSON bool) error {
	write := func() error { return report.Write(dir, result) }
	if asJSON {
		return show(cmd, dir, write, func() error { return printJSON(cmd, result) }, result.Problems)
	}
	return show(cmd, dir, write, func() error { return report.Table(cmd.OutOrStdout(), result) }, nil)
}

// show writes the files first, so that a closed pipe cannot lose them, and prints
// even if that failed. It then logs the problems.
func show(cmd *cobra.Command, dir string, write, print func() error, problems []string) (err error) {
	if dir != "" {
		err = write()
	}
	err = errors.Join(err, print())
	warn(cmd, problems)
	if dir != "" && err == nil {
		logger(cmd).Info().Msg("report: " + reportPath(dir))
	}
	return err
}

// reportPath is where the user finds the report in dir, also if that is in a container.
func reportPath(dir string) string {
	return compose.FromEnvironment().Outside(filepath.Join(dir, report.HTMLFile))
}
