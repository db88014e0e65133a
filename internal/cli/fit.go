package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/workload/snapshot"
	"github.com/prefetchlab/prefetchlab/unit"
)

func init() { register(workloadGroup, newFitCommand) }

// maxSizeLimits bounds the splits that fit holds in memory.
const maxSizeLimits = 16

func newFitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fit DIR",
		Short: "Measure how a page's fragments change, and write a scenario like it",
		Long: `Split snapshots of a page into fragments, measure their sizes, freshness and
reuse, and print a scenario whose dynamic pages have the same.

DIR holds the HTML files of one page, or a folder of them for each of several
pages. A file's name gives its time, as in 2025-01-31T12-10.html.`,
		Example: `  prefetchlab fit snapshots > site.yaml
  prefetchlab fit snapshots --every 10m --size-limit 1kB,4kB --json`,
		Args: cobra.ExactArgs(1),
	}
	var o snapshot.Options
	f := cmd.Flags()
	f.DurationVar(&o.Every, "every", 0, "`time` between snapshots whose names give only their order")
	limits := f.StringSlice("size-limit", []string{"500B", "2kB", "8kB"}, "`sizes` above which a block is split; each gives a row")
	f.IntVar(&o.LevelLimit, "level-limit", 0, "`depth` at which no block is split (default: no limit)")
	asJSON := f.Bool("json", false, "print JSON in place of a scenario")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if o.Every < 0 || o.LevelLimit < 0 || len(*limits) > maxSizeLimits {
			return badInput(fmt.Errorf("--every and --level-limit cannot be negative, and --size-limit takes at most %d sizes", maxSizeLimits))
		}
		o.SizeLimits = make([]unit.Bytes, len(*limits))
		for i, text := range *limits {
			if err := o.SizeLimits[i].UnmarshalText([]byte(text)); err != nil {
				return badInput(fmt.Errorf("--size-limit: %w", err))
			}
		}
		progress := startProgress(cmd, "splitting", 0)
		o.Progress = progress.Update
		analysis, err := snapshot.Analyze(cmd.Context(), args[0], o)
		progress.Close()
		switch {
		case err != nil && errors.Is(err, cmd.Context().Err()):
			return err
		case err != nil:
			return badInput(err)
		case *asJSON:
			return printJSON(cmd, analysis)
		}
		return analysis.WriteScenario(cmd.OutOrStdout())
	}
	return cmd
}
