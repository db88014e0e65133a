package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// crewFlags say where the roles of a live run come from.
type crewFlags struct {
	options live.Options
	admin   string
}

func addCrewFlags(cmd *cobra.Command) *crewFlags {
	f, flags := new(crewFlags), cmd.Flags()
	flags.IntVar(&f.options.Shards, "shards", 1, "live: split the clients over this `number` of processes")
	flags.StringVar(&f.options.Listen, "listen", "", "live: start no roles, but wait at this `address` for those started with --join")
	flags.DurationVar(&f.options.Wait, "join-wait", 5*time.Minute, "live: how long the roles may take to join")
	flags.StringVar(&f.admin, "admin", "", "live: `address` for the supervisor's own /metrics and /healthz")
	return f
}

// open gives no crew for the virtual clock. Call dismiss with the experiment's failure, or nil.
func (f *crewFlags) open(cmd *cobra.Command, plan *scenario.Plan) (crew *live.Crew, dismiss func(error), err error) {
	o, log := f.options, logger(cmd)
	switch {
	case plan.Scenario.Clock != scenario.Live && (o.Shards != 1 || o.Listen != "" || f.admin != ""):
		return nil, nil, badInput(errors.New("--shards, --listen and --admin are for the live clock: add --set clock=live"))
	case plan.Scenario.Clock != scenario.Live:
		return nil, func(error) {}, nil
	case o.Shards < 1 || o.Shards > live.MaxShards:
		return nil, nil, badInput(fmt.Errorf("--shards %d: the limits are 1 and %d", o.Shards, live.MaxShards))
	}
	registry, stopAdmin := admin.NewRegistry(), func() {}
	if f.admin != "" {
		if _, stopAdmin, err = serveAdmin(cmd.Context(), f.admin, admin.NewMux(registry), log); err != nil {
			return nil, nil, err
		}
	}
	o.Registry = registry
	if crew, err = openCrew(cmd, o); err != nil {
		stopAdmin()
		return nil, nil, err
	}
	return crew, func(failure error) { crew.Close(cmd.Context(), failure); stopAdmin() }, nil
}

// openCrew gives the roles that it will start the command's own log settings.
func openCrew(cmd *cobra.Command, o live.Options) (_ *live.Crew, err error) {
	level := logLevel(cmd)
	if level == zerolog.InfoLevel {
		level = zerolog.WarnLevel // the supervisor tells the story
	}
	o.Args = []string{"--log-level", level.String(), "--log-style", flagText(cmd, "log-style")}
	o.Stderr, o.Log = cmd.ErrOrStderr(), logger(cmd)
	crew, err := live.Open(o)
	return crew, listenError("--listen", o.Listen, err)
}
