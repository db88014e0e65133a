// Package cli is the command line. Each command is a file that registers itself.
//
// Results go to the command's standard output; progress and logs go to its
// standard error.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
	"github.com/prefetchlab/prefetchlab/internal/support/version"
)

// Exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// The headings under which help lists commands.
const (
	experimentGroup = "experiments"
	workloadGroup   = "workloads"
	roleGroup       = "roles"
)

var builders []func() *cobra.Command

// register adds a command, which must use RunE. Call it from init.
func register(group string, build func() *cobra.Command) {
	builders = append(builders, func() *cobra.Command {
		cmd := build()
		if cmd.GroupID = group; group == roleGroup {
			addJoinFlags(cmd)
		} else {
			guardMemory(cmd)
		}
		return cmd
	})
}

// inputError is a fault in what the user gave us.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput marks err as the user's to mend. It passes nil through.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Execute runs the command that args name, and gives its exit status.
func Execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	began := false
	noteBeginning(root, &began)

	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case !began:
		fmt.Fprintf(stderr, "prefetchlab: %s\nSee '%s --help'.\n", terminal.SafeLines(err.Error()), cmd.CommandPath())
		return exitBadInput
	case cmd.Context().Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "prefetchlab: interrupted")
		return exitFailed
	}
	fmt.Fprintf(stderr, "prefetchlab: %s\n", terminal.SafeLines(err.Error()))
	if errors.As(err, new(inputError)) {
		return exitBadInput
	}
	return exitFailed
}

// noteBeginning sets began once any command starts its work. An error before
// that is cobra's, and means wrong usage.
func noteBeginning(cmd *cobra.Command, began *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*began = true
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		noteBeginning(sub, began)
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "prefetchlab",
		Short: "Measure what prefetching would buy a site's users, and what it would cost in traffic",
		Example: `  prefetchlab advise access.log        whether and how your site should prefetch
  prefetchlab run --trace access.log   one predictor on your own log
  prefetchlab init                     a starter scenario and an example log
  prefetchlab run scenario.yaml        run a scenario`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	addLogFlags(root)
	root.AddGroup(
		&cobra.Group{ID: experimentGroup, Title: "Experiments:"},
		&cobra.Group{ID: workloadGroup, Title: "Logs and sites:"},
		&cobra.Group{ID: roleGroup, Title: "One role, standing alone:"},
	)
	for _, build := range builders {
		root.AddCommand(build())
	}
	return root
}
