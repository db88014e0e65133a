package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/network"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
)

func init() { register(roleGroup, newClientsCommand) }

type clientsFlags struct {
	runFlags
	upstream, proxy, run, predictor, start, admin string
	shard                                         shardFlag
}

func newClientsCommand() *cobra.Command {
	var f clientsFlags
	cmd := &cobra.Command{
		Use:   "clients [SCENARIO]",
		Short: "Replay a scenario's clients against a server that is already running",
		Long: `Replay one run of a scenario against the surrogate, proxy or site at --upstream.

Shards take every nth client each. Give them one --start and a folder each, and
merge the folders with analyze. With --join, the supervisor does all that.`,
		Example: `  prefetchlab clients scenario.yaml --upstream http://127.0.0.1:8080
  prefetchlab clients scenario.yaml --upstream http://127.0.0.1:8080 --shard 1/2 --start 2030-01-01T12:00:00Z --out one`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.replay(cmd, args) },
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.upstream, "upstream", "", "`URL` of the server that gets every request")
	flags.StringVar(&f.proxy, "proxy", "", "`URL` of a forward proxy through which to reach it")
	flags.StringVar(&f.run, "run", "", "`name` of the run to replay (default: the scenario's last)")
	flags.StringVar(&f.predictor, "predictor", "", "`name` of a predictor for each client to run by itself")
	flags.Var(&f.shard, "shard", "replay only this share of the clients")
	flags.StringVar(&f.start, "start", "", "`time` at which to begin, as RFC 3339 or Unix seconds (default: now)")
	flags.StringVar(&f.admin, "admin", "", "`address` for /metrics and /healthz, or off (default: a free loopback port, which is logged)")
	return cmd
}

func (f *clientsFlags) replay(cmd *cobra.Command, args []string) error {
	o, err := f.options(cmd)
	if err != nil {
		return badInput(err)
	}
	if f.sets = append(f.sets, "clock=live"); f.predictor != "" {
		f.sets = append(f.sets, "clients.predictor="+f.predictor)
	}
	plan, err := f.plan(args)
	if err != nil {
		return err
	}
	if len(plan.Runs) == 1 && plan.Scenario.Clients.Prefetch != scenario.PrefetchNone {
		// The server has its own predictor, which the scenario need not name.
		plan.Runs = append(plan.Runs, scenario.Run{Name: "prefetch", Scenario: plan.Scenario})
	}
	if o.Order, err = pickRun(plan, f.run); err != nil {
		return badInput(err)
	}
	metrics, log := live.NewMetrics(), roleLogger(cmd)
	if o.Registry = metrics.Begin(live.ExperimentName(cmp.Or(o.Began, time.Now())), plan.Runs[o.Order].Name); f.admin != "off" {
		addr, stop, err := serveAdmin(cmd.Context(), f.admin, admin.NewMux(metrics), log)
		if err != nil {
			return err
		}
		defer stop()
		log.Info().Stringer("admin", addr).Msg("listening")
	}
	x, err := loadExperiment(cmd, plan)
	if err != nil {
		return err
	}
	if late := time.Since(o.Began); !o.Began.IsZero() && late > 0 {
		return badInput(fmt.Errorf("--start passed %v before the workload was ready: give a later one", late.Round(time.Millisecond)))
	}
	dir, err := x.Replay(cmd.Context(), o)
	if dir == "" || err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	if o.Shards > 1 {
		log.Info().Msgf("shard %v is in %s: give analyze the folders of all %d", &f.shard, dir, o.Shards)
		return err
	}
	result, err := analyze.Dirs(dir)
	if err != nil {
		return err
	}
	return finishResult(cmd, dir, result, f.asJSON)
}

func (f *clientsFlags) options(cmd *cobra.Command) (o experiment.Replay, err error) {
	o.Options = experiment.Options{Folder: f.folder(), Watch: watcher(cmd)}
	o.Shard, o.Shards = f.shard.index, f.shard.count
	if o.Upstream, err = network.Address("--upstream", f.upstream); err != nil {
		return o, err
	}
	if f.proxy != "" {
		if o.Proxy, err = network.Address("--proxy", f.proxy); err != nil {
			return o, err
		}
	}
	if f.start == "" && o.Shards > 1 {
		return o, errors.New("--shard needs --start, the same for every shard, or else --join")
	}
	if f.start != "" {
		if o.Began, err = time.Parse(time.RFC3339, f.start); err != nil {
			since, err := time.ParseDuration(f.start + "s")
			if err != nil {
				return o, fmt.Errorf("--start %q: write a time such as 2030-01-01T12:00:00Z, or Unix seconds", f.start)
			}
			o.Began = time.Unix(0, 0).Add(since)
		}
	}
	return o, o.Folder.Check()
}

func pickRun(plan *scenario.Plan, name string) (order int, err error) {
	var names []string
	for _, run := range plan.Runs {
		names = append(names, run.Name)
	}
	if order = slices.Index(names, cmp.Or(name, names[len(names)-1])); order < 0 {
		return 0, fmt.Errorf("--run %q: the scenario has no such run; %s", name, suggest.Hint(name, names))
	}
	return order, nil
}
