package cli

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/advise"
	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
	"github.com/prefetchlab/prefetchlab/internal/workload/source"
)

func init() { register(experimentGroup, newAdviseCommand) }

type adviseFlags struct {
	runFlags
	host              string
	mirror            string
	deny              []string
	traffic, requests budgetFlag
}

func newAdviseCommand() *cobra.Command {
	f := adviseFlags{traffic: tradeoff.DefaultBudget, requests: -1}
	cmd := &cobra.Command{
		Use:   "advise LOG...",
		Short: "Find the best way for a site to prefetch, and write the files to deploy it",
		Long: `Weigh the ways in which a site could prefetch, from its access log alone: doing
nothing, the stock Speculation Rules, prerendering, Early Hints, a fixed list of
next pages and a predictor. One is chosen on an earlier part of the log and
scored on a later part, and the folder gets its files, ready to paste.`,
		Example: `  prefetchlab advise access.log
  prefetchlab advise 'access.log*' --budget 5% --max-requests 20% --deny '^/konto/'
  prefetchlab advise access.log --set origin.page_delay=50ms --set clients.link=cable`,
		Args: needLogs,
	}
	flags := cmd.Flags()
	flags.Var(&f.traffic, "budget", "most bytes that prefetching may add")
	flags.Var(&f.requests, "max-requests", "most server requests that it may add to those of people's visits (default: no limit)")
	flags.StringArrayVar(&f.deny, "deny", nil, "never fetch ahead a path and query that match this `regexp`; repeat for more")
	flags.StringVar(&f.host, "host", "", "the one `site` to advise on, in a log of many (default: that with the most page views)")
	flags.StringVar(&f.layout, layoutFlag.name, "", layoutFlag.usage)
	flags.StringVar(&f.mirror, "mirror", "", "`folder` or HAR with the site's real sizes and lifetimes")
	addSetFlag(cmd, &f.sets)
	flags.StringVar(&f.out, "out", "", "`folder` for the report and the files (default: results/DATE-TIME)")
	flags.BoolVar(&f.force, "force", false, "delete earlier results in that folder")
	flags.BoolVar(&f.archive, "archive", false, "move earlier results in that folder to its subfolder earlier/")
	flags.BoolVar(&f.asJSON, "json", false, "print result.json in place of the advice")
	cmd.MarkFlagsMutuallyExclusive("force", "archive")
	cmd.RunE = f.run
	return cmd
}

func (f *adviseFlags) settings() (sets []string) {
	if f.layout != "" {
		sets = append(sets, fmt.Sprintf("%s=%q", layoutFlag.key, f.layout))
	}
	if f.host != "" {
		sets = append(sets, fmt.Sprintf("workload.host=%q", f.host))
	}
	if f.mirror != "" {
		sets = append(sets, fmt.Sprintf("origin.mirror=%q", f.mirror))
	}
	if f.deny != nil {
		list, _ := json.Marshal(f.deny) // any string can be marshalled
		sets = append(sets, "surrogate.deny="+string(list))
	}
	return append(sets, f.sets...)
}

func (f *adviseFlags) run(cmd *cobra.Command, logs []string) error {
	folder := f.folder()
	if err := folder.Check(); err != nil {
		return badInput(err)
	}
	setGCPercent(readingGCPercent)
	progress := startProgress(cmd, "reading", 0)
	log, err := advise.Read(cmd.Context(), logs, f.settings(), source.Options{Stdin: cmd.InOrStdin(), Progress: progress.Update})
	if progress.Close(); err != nil {
		return cmp.Or(cmd.Context().Err(), badInput(err))
	}
	setGCPercent(simulationGCPercent())
	budget := advise.Budget{Traffic: float64(f.traffic), Requests: float64(f.requests)}
	if f.requests < 0 {
		budget.Requests = advise.NoLimit
	}
	advice, err := log.Advise(cmd.Context(), budget, watcher(cmd))
	if err != nil {
		return err
	}
	dir, err := advice.Save(folder)
	if err != nil {
		return err
	}
	return finishResult(cmd, dir, advice.Result, f.asJSON)
}
