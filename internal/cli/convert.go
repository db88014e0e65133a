package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/support/atomicfile"
	"github.com/prefetchlab/prefetchlab/trace"
)

func init() { register(workloadGroup, newConvertCommand) }

var traceWriters = map[string]func(io.Writer) *trace.Writer{
	"squid": trace.NewSquidWriter, "numeric": trace.NewNumericWriter, "csv": trace.NewCSVWriter,
}

// conversion is what convert was asked for.
type conversion struct {
	to                  choice
	out                 string
	pseudonymise, force bool
}

func newConvertCommand() *cobra.Command {
	c := conversion{to: choice{"squid", slices.Sorted(maps.Keys(traceWriters))}}
	cmd := &cobra.Command{
		Use:   "convert LOG...",
		Short: "Write logs as one Squid log, numeric trace or CSV file",
		Long: `Write the logs' requests in another format, in order of start.

CSV keeps all that a replay uses. Squid's format has no Referer or User-Agent.
The numeric trace has only GETs, with numbers for clients, objects and servers.`,
		Example: `  prefetchlab convert 'access.log*' --to csv --pseudonymise --out shared.csv
  prefetchlab convert capture.har --to squid | gzip > capture.log.gz`,
		Args: needLogs,
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.Var(&c.to, "to", "format to write")
	flags.StringVar(&c.out, "out", "", "`file` to write (default: standard output)")
	flags.BoolVar(&c.force, "force", false, "replace that file if it exists")
	flags.BoolVar(&c.pseudonymise, "pseudonymise", false, "name clients client1, client2 and so on; URLs stay as they are")
	flags.String(layoutFlag.name, "", layoutFlag.usage)
	return cmd
}

func (c *conversion) run(cmd *cobra.Command, logs []string) error {
	if c.out == "" || c.out == "-" {
		return c.write(cmd, logs, cmd.OutOrStdout())
	}
	switch info, err := os.Stat(c.out); {
	case err == nil && !info.Mode().IsRegular():
		return badInput(fmt.Errorf("--out %s is not a plain file: leave --out out, and redirect standard output", c.out))
	case err == nil && !c.force:
		return badInput(fmt.Errorf("%s exists: choose another --out, or add --force", c.out))
	}
	if err := atomicfile.Write(c.out, func(w io.Writer) error { return c.write(cmd, logs, w) }); err != nil {
		return fmt.Errorf("%s was not written: %w", c.out, err)
	}
	return nil
}

func (c *conversion) write(cmd *cobra.Command, logs []string, out io.Writer) error {
	w, names := traceWriters[c.to.value](out), pseudonyms{}
	var writeErr error
	account, err := readLogs(cmd, logs, trace.Options{}, func(r *trace.Request) bool {
		if c.pseudonymise {
			r.Client = names.of(r.Client)
		}
		writeErr = w.Write(r)
		return writeErr == nil
	})
	if err := cmp.Or(writeErr, err); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	logger(cmd).Info().Msgf("Wrote %d requests from %d lines of %s. Left out: %d lines that are not requests, and %d requests that the format cannot hold.",
		account.Parsed-w.LeftOut(), account.Lines, account.Format, account.Lines-account.Parsed, w.LeftOut())
	warn(cmd, account.Warnings)
	return nil
}

// pseudonyms names clients as they appear. Unlike a hash, that cannot be undone by trying every address.
type pseudonyms map[string]string

func (p pseudonyms) of(client string) string {
	if p[client] == "" {
		p[strings.Clone(client)] = "client" + strconv.Itoa(len(p)+1)
	}
	return p[client]
}
