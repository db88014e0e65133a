package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/support/memory"
	"github.com/prefetchlab/prefetchlab/internal/support/readable"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// guardMemory has a command stop with advice, and not crash, if memory is about to run out.
func guardMemory(cmd *cobra.Command) {
	run := cmd.RunE
	if run == nil {
		return
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, stop := memory.Guard(cmd.Context(), memory.Find())
		defer stop()
		cmd.SetContext(ctx)
		err := run(cmd, args)
		if full, ok := errors.AsType[memory.Full](context.Cause(ctx)); ok && err != nil {
			return fmt.Errorf("%w. Allow more, or use less of the log: name fewer files or, in a run, set workload.sample or workload.limit", full)
		}
		return err
	}
}

// whileRoom calls each until what it keeps crowds the memory, and then sets full.
func whileRoom(full *error, each func(*trace.Request) bool) func(*trace.Request) bool {
	const checkEvery = 4096
	requests, before := 0, unit.Bytes(0)
	return func(r *trace.Request) bool {
		if requests++; requests == 1 {
			before = memory.Live()
		} else if requests%checkEvery == 0 && memory.Find().Crowded(before) {
			*full = fmt.Errorf("the log is too large: its first %s requests fill the memory, as %v. Name fewer files, or run a sample with --set workload.sample=10%%",
				readable.Count(requests), memory.Find())
			return false
		}
		return each(r)
	}
}
