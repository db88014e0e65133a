package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/trace"
)

// layoutFlag is the same on every command that reads access logs.
var layoutFlag = keyFlag{"log-format", "workload.log_format",
	"the server's own layout `string`, or a mapping of fields such as time=at,url=link (default: detected)"}

// readLogs calls each with every request of the logs, in order of start. The
// account comes with the error if there is nothing to replay.
func readLogs(cmd *cobra.Command, paths []string, o trace.Options, each func(*trace.Request) bool) (*trace.Account, error) {
	progress := startProgress(cmd, "reading", 0)
	defer progress.Close()
	o.Layout, o.Stdin, o.Progress = flagText(cmd, layoutFlag.name), cmd.InOrStdin(), progress.Update
	var full error
	account, err := trace.Read(cmd.Context(), paths, o, whileRoom(&full, each))
	if full != nil {
		return nil, badInput(full)
	}
	if errors.Is(err, trace.ErrBadLog) {
		err = badInput(err)
	}
	return account, err
}

func needLogs(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a log: a file, a folder, a pattern, or - for standard input")
	}
	return nil
}
