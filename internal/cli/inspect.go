package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/inspect"
	"github.com/prefetchlab/prefetchlab/internal/support/pipeline"
	"github.com/prefetchlab/prefetchlab/internal/workload/audience"
	"github.com/prefetchlab/prefetchlab/trace"
)

func init() { register(workloadGroup, newInspectCommand) }

func newInspectCommand() *cobra.Command {
	var asJSON, listVisitors bool
	cmd := &cobra.Command{
		Use:   "inspect LOG...",
		Short: "Say what a log holds, and what would be replayed",
		Long: `Account for every line of the logs, find the people among their visitors and
those people's page views, and describe the traffic.

Format, compression and encoding are found from the content. A LOG is a file, a
folder, a pattern, or - for standard input; several are read as one.`,
		Example: `  prefetchlab inspect /var/log/nginx/access.log*
  prefetchlab inspect access.log --visitors | grep ^person
  journalctl -u caddy | prefetchlab inspect - --json
  prefetchlab inspect access.log --log-format '%h %t "%r" %>s %b %D'`,
		Args: needLogs,
	}
	keys := addKeyFlags(cmd, nil)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sc, err := keys.scenario(nil)
		if err != nil {
			return err
		}
		setGCPercent(readingGCPercent)
		survey, census := inspect.NewSurvey(), audience.NewCensus(sc.Workload)
		var account *trace.Account
		pipeline.Run(func(put func(*trace.Request)) {
			account, err = readLogs(cmd, args, trace.Options{PeopleOnly: true}, func(r *trace.Request) bool {
				survey.Add(r)
				put(r)
				return true
			})
		}, func(r *trace.Request) { census.Add(r) })
		if account == nil || account.Parsed == 0 {
			return err
		}
		sorting, sortErr := census.Sort(account)
		switch {
		case sortErr != nil:
			return badInput(sortErr)
		case listVisitors && asJSON:
			return cmp.Or(printJSON(cmd, inspect.Busiest(sorting)), err)
		case listVisitors:
			return cmp.Or(inspect.WriteVisitors(cmd.OutOrStdout(), inspect.Busiest(sorting)), err)
		}
		profile := survey.Profile(account)
		if profile.AddPeople(sorting); asJSON {
			return cmp.Or(printJSON(cmd, profile), err)
		}
		return cmp.Or(profile.WriteText(cmd.OutOrStdout()), err)
	}
	cmd.Flags().BoolVar(&listVisitors, "visitors", false, "list each visitor with its kind and the reason, busiest first")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON in place of text")
	cmd.Flags().String(layoutFlag.name, "", layoutFlag.usage)
	return cmd
}
