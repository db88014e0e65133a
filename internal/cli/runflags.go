package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// runFlags say what is run, and where its results go.
type runFlags struct {
	traces, sets           []string
	layout, mirror, out    string
	slice                  keyFlags
	force, archive, asJSON bool
	real                   bool
}

// addInputs adds the flags that say what is run.
func (f *runFlags) addInputs(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.traces, "trace", nil, "access `log` to replay, a quoted pattern, or - for standard input (repeatable)")
	flags.StringVar(&f.layout, layoutFlag.name, "", layoutFlag.usage)
	flags.StringVar(&f.mirror, "mirror", "", "`folder` for the origin to serve")
	f.slice.add(cmd, []keyFlag{
		{"limit", "workload.limit", "replay only the first so many `requests`"},
		{"from", "workload.from", "replay from this `time`, such as 2025-07-01T12:00:00Z, or this long into the log, such as 90m"},
		{"to", "workload.to", "replay up to this `time`, written as for --from"},
	})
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
	sets = append(sets, f.slice.settings()...)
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
	return plan, f.slice.blame(err)
}
