package cli

import (
	"fmt"
	"maps"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/surrogate"
)

// flagsOfScenarioKeys are those whose place --scenario takes.
var flagsOfScenarioKeys = []string{"predictor", "param", "hints", "max-hints", "intent", "intent-action", "early-hints", "cache", "cache-policy", "esi"}

// followScenario gives cfg the surrogate of the scenario at path, so that what was simulated is what is served.
func followScenario(cmd *cobra.Command, path string, cfg *surrogate.Config) error {
	for _, name := range flagsOfScenarioKeys {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s cannot go with --scenario: change the key under surrogate in %s", name, path)
		}
	}
	plan, err := scenario.Read(path, nil) // its log need not be on this machine
	if err != nil {
		return err
	}
	if len(plan.Runs) > 2 {
		return fmt.Errorf("%s compares %d runs with the baseline, and the surrogate can serve only one", path, len(plan.Runs)-1)
	}
	cfg.Settings = plan.Runs[len(plan.Runs)-1].Scenario.Surrogate
	cfg.Deny = cfg.Settings.Denied()
	if cfg.Model != "" { // which then takes the place of the scenario's
		cfg.Settings.Predictor.Params = maps.Clone(cfg.Settings.Predictor.Params)
		delete(cfg.Settings.Predictor.Params, "load")
	}
	return nil
}
