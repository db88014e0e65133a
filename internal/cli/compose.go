package cli

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/experiment/compose"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func init() { register(roleGroup, newComposeCommand) }

// newComposeCommand is the entry point of every container in docker-compose.yml.
func newComposeCommand() *cobra.Command {
	return &cobra.Command{
		Use:                "compose COMMAND...",
		Short:              "Run a command as the variables of docker-compose.yml ask",
		Hidden:             true,
		DisableFlagParsing: true,
		RunE: func(_ *cobra.Command, args []string) error {
			return badInput(compose.FromEnvironment().Start(args))
		},
	}
}

// warnOfFewProxies is no error, since --scale can start more than PROXIES says.
func warnOfFewProxies(cmd *cobra.Command, v compose.Variables, plan *scenario.Plan) {
	needed := 0
	for _, run := range plan.Runs {
		needed = max(needed, len(run.Scenario.Proxies))
	}
	if started, err := strconv.Atoi(v.Proxies); err == nil && started < needed {
		announce(cmd, fmt.Sprintf("The scenario has %d proxies, and PROXIES is %d. Press Ctrl-C, and give the command again with PROXIES=%[1]d.", needed, started))
	}
}

// endUnderCompose says what is still up, and adds any cure to the experiment's failure.
func endUnderCompose(cmd *cobra.Command, v compose.Variables, failure error) error {
	if !v.UnderCompose() || cmd.Context().Err() != nil {
		return failure
	}
	if failure == nil {
		logger(cmd).Info().Msgf("Done. The roles stay up until Ctrl-C, and so does Prometheus, on http://127.0.0.1:%s", v.PrometheusPort)
		return nil
	}
	if cure := v.Cure(failure); cure != "" {
		failure = fmt.Errorf("%w\n%s", failure, cure)
	}
	return fmt.Errorf("%w\nNothing more will run. Press Ctrl-C to stop the other containers", failure)
}
