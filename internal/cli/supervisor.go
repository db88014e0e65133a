package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/compose"
	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// supervisorFlags say where the roles of a live run come from.
type supervisorFlags struct {
	options live.Options
	admin   string
}

func addSupervisorFlags(cmd *cobra.Command) *supervisorFlags {
	f, flags := new(supervisorFlags), cmd.Flags()
	flags.IntVar(&f.options.Shards, "shards", 1, "live: split the clients over this `number` of processes")
	flags.StringVar(&f.options.Listen, "listen", "", "live: start no roles, but wait at this `address` for those started with --join")
	flags.DurationVar(&f.options.Wait, "join-wait", 5*time.Minute, "live: how long the roles may take to join")
	flags.StringVar(&f.admin, "admin", "", "live: `address` for the supervisor's own /metrics and /healthz")
	return f
}

// open starts a supervisor if the plan needs one. From then on, a role that is told
// to stop ends the command's context, as Ctrl-C does. Call dismiss at the end, with
// the experiment's failure or nil.
func (f *supervisorFlags) open(cmd *cobra.Command, plan *scenario.Plan, v compose.Variables) (s *live.Supervisor, dismiss func(error), err error) {
	o := workerOptions(cmd, f.options)
	switch {
	case plan.Scenario.Clock != scenario.Live && v.UnderCompose(): // whose flags are not the user's
		o.Log.Info().Msg("The virtual clock uses no roles, so Prometheus will have nothing of this experiment.")
		return nil, func(error) {}, nil
	case plan.Scenario.Clients.Real && v.UnderCompose():
		return nil, nil, badInput(errors.New("real Chromium is played in one process: use prefetchlab run, outside Compose"))
	case plan.Scenario.Clock != scenario.Live && f.liveOnly():
		return nil, nil, badInput(errors.New("--shards, --listen and --admin are for the live clock: leave them out, or add --set clock=live"))
	case plan.Scenario.Clients.Real && f.liveOnly():
		return nil, nil, badInput(errors.New("real Chromium is played in one process: leave out --shards, --listen and --admin"))
	case !plan.Scenario.Supervised():
		return nil, func(error) {}, nil
	case o.Shards < 1 || o.Shards > live.MaxShards:
		return nil, nil, badInput(fmt.Errorf("--shards %d: the limits are 1 and %d", o.Shards, live.MaxShards))
	}
	registry, stopAdmin := admin.NewRegistry(), func() {}
	if f.admin != "" {
		if _, stopAdmin, err = serveAdmin(cmd.Context(), f.admin, admin.NewMux(registry), o.Log); err != nil {
			return nil, nil, err
		}
	}
	ctx, interrupt := context.WithCancel(cmd.Context())
	o.Registry, o.Interrupt = registry, interrupt
	if s, err = live.Open(o); err != nil {
		interrupt()
		stopAdmin()
		return nil, nil, listenError("--listen", o.Listen, err)
	}
	cmd.SetContext(ctx)
	warnOfFewProxies(cmd, v, plan)
	return s, func(failure error) { s.Close(ctx, failure); stopAdmin() }, nil
}

func (f *supervisorFlags) liveOnly() bool {
	return f.options.Shards != 1 || f.options.Listen != "" || f.admin != ""
}

// workerOptions adds the command's log settings to o, for the workers to share.
func workerOptions(cmd *cobra.Command, o live.Options) live.Options {
	level := logLevel(cmd)
	if level == zerolog.InfoLevel {
		level = zerolog.WarnLevel // the supervisor's own log says how the run is going
	}
	o.Args = []string{"--log-level", level.String(), "--log-style", flagText(cmd, "log-style")}
	o.Stderr, o.Log = cmd.ErrOrStderr(), *logger(cmd)
	return o
}
