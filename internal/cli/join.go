package cli

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/prefetchlab/prefetchlab/internal/live"
	"github.com/prefetchlab/prefetchlab/internal/live/admin"
)

// joinedFlags are those that mean something to a role whose settings come from a supervisor.
var joinedFlags = []string{"join", "join-wait", "linger", "listen", "admin", "shard", "log-level", "log-style"}

// addJoinFlags lets a command that is named for a role play it for a supervisor.
func addJoinFlags(cmd *cobra.Command) {
	m := live.Worker{Role: live.Role(cmd.Name())}
	if !slices.Contains([]live.Role{live.Origin, live.Surrogate, live.Proxy, live.Clients}, m.Role) {
		return
	}
	flags := cmd.Flags()
	flags.StringVar(&m.Supervisor, "join", "", "`address` given to run --listen; all settings then come from its scenario")
	flags.DurationVar(&m.Wait, "join-wait", 5*time.Minute, "with --join: how long to keep dialing")
	flags.DurationVar(&m.Linger, "linger", 0, "with --join: how long to stay after the experiment, serving /metrics and ready for another")
	alone := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if m.Supervisor == "" {
			if flags.Changed("join-wait") || flags.Changed("linger") {
				return badInput(errors.New("--join-wait and --linger need --join"))
			}
			return alone(cmd, args)
		}
		if err := checkJoin(cmd, args, m.Supervisor); err != nil {
			return badInput(err)
		}
		if flags.Changed("listen") {
			m.Listen = flagText(cmd, "listen")
		}
		if flags.Changed("shard") {
			s := cmd.Flag("shard").Value.(*shardFlag)
			m.Shard, m.Shards = s.index, s.count
		}
		m.Log, m.Metrics = roleLogger(cmd), live.NewMetrics()
		if wanted := flagText(cmd, "admin"); wanted != "off" {
			addr, stop, err := serveAdmin(cmd.Context(), wanted, admin.NewMux(m.Metrics), m.Log)
			if err != nil {
				return err
			}
			defer stop()
			m.Admin = addr.String()
		}
		setGCPercent(roleGCPercent)
		return m.Join(cmd.Context())
	}
}

func checkJoin(cmd *cobra.Command, args []string, supervisor string) (err error) {
	if _, _, err := net.SplitHostPort(supervisor); err != nil {
		return fmt.Errorf("--join %q: write host:port", supervisor)
	}
	if len(args) > 0 {
		return errors.New("with --join the scenario comes from the supervisor: leave it out")
	}
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if !slices.Contains(joinedFlags, f.Name) {
			err = fmt.Errorf("with --join the settings come from the supervisor's scenario: leave out --%s", f.Name)
		}
	})
	return err
}
