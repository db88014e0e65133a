package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/inspect"
	"github.com/prefetchlab/prefetchlab/trace"
)

func init() { register(workloadGroup, newInspectCommand) }

func newInspectCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "inspect LOG...",
		Short: "Say what a log holds, and what would be replayed",
		Long: `Account for every line of the logs, and describe their traffic.

Format, compression and encoding are found from the content. A LOG is a file, a
folder, a pattern, or - for standard input; several are read as one.`,
		Example: `  prefetchlab inspect /var/log/nginx/access.log*
  journalctl -u caddy | prefetchlab inspect - --json
  prefetchlab inspect access.log --log-format '%h %t "%r" %>s %b %D'`,
		Args: needLogs,
		RunE: func(cmd *cobra.Command, args []string) error {
			survey := inspect.NewSurvey()
			account, err := readLogs(cmd, args, func(r *trace.Request) bool {
				survey.Add(r)
				return true
			})
			if account == nil || account.Parsed == 0 {
				return err
			}
			if asJSON {
				return cmp.Or(printJSON(cmd, survey.Profile(account)), err)
			}
			return cmp.Or(survey.Profile(account).WriteText(cmd.OutOrStdout()), err)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON in place of text")
	cmd.Flags().String(layoutFlag.name, "", layoutFlag.usage)
	return cmd
}
