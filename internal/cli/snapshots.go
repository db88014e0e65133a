package cli

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload/snapshot"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

func init() { register(workloadGroup, newSnapshotsCommand) }

func newSnapshotsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "snapshots [SCENARIO] --out DIR",
		Short: "Write snapshots of generated dynamic pages",
		Long: `Write the first pages of a scenario's dynamic site as they are at steady
intervals, in the form that 'prefetchlab fit' reads.`,
		Example: `  prefetchlab snapshots --dynamic news --out snapshots`,
		Args:    cobra.MaximumNArgs(1),
	}
	keys := addKeyFlags(cmd, []keyFlag{{"dynamic", "dynamic.site", "`type` of site: news, shop or entertainment"}})
	schedule, f := snapshot.Schedule{From: time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)}, cmd.Flags()
	f.DurationVar(&schedule.Every, "every", 10*time.Minute, "`time` between snapshots")
	f.IntVar(&schedule.Count, "count", 432, "`number` of snapshots of each page")
	count := f.Int("pages", 5, "`number` of pages")
	out := f.String("out", "", "new or empty `folder` to write to")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sc, err := keys.scenario(args)
		if err != nil {
			return err
		}
		if err := checkSnapshots(sc, *out, *count); err != nil {
			return badInput(err)
		}
		site, err := source.Dynamic(sc)
		if err != nil {
			return badInput(err)
		}
		pages := site.Pages[:min(*count, len(site.Pages))]
		if err := schedule.Check(pages); err != nil {
			return badInput(err)
		}
		return snapshot.Write(cmd.Context(), *out, pages, schedule)
	}
	return cmd
}

func checkSnapshots(sc *scenario.Scenario, out string, pages int) error {
	entries, _ := os.ReadDir(out) // what cannot be read fails when it is written
	switch {
	case sc.Dynamic == nil:
		return errors.New("give --dynamic news, or a scenario that has a dynamic section")
	case out == "":
		return errors.New("name a folder with --out")
	case len(entries) > 0:
		return fmt.Errorf("--out %s: it holds other files", out)
	case pages < 1:
		return errors.New("--pages must be at least 1")
	}
	return nil
}
