package cli

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// addSetFlag adds --set, whose values loadPlan takes.
func addSetFlag(cmd *cobra.Command, sets *[]string) {
	cmd.Flags().StringArrayVar(sets, "set", nil, "change the scenario: `key=value`, such as proxies.0.cache.size=4MB (repeatable)")
}

// loadPlan reads a scenario file and checks all that can be checked before
// anything starts. Its errors are bad input.
func loadPlan(path string, sets []string) (*scenario.Plan, error) {
	plan, err := scenario.Load(path, sets)
	if err != nil {
		return nil, badInput(err)
	}
	return plan, checkPredictors(plan)
}

// checkPredictors refuses a name or a parameter that this build does not know, and a model that it cannot load.
func checkPredictors(plan *scenario.Plan) error {
	for _, run := range plan.Runs {
		for key, spec := range run.Scenario.Predictors() {
			err := cmp.Or(predictorhost.Check(*spec), predictorhost.CheckModel(*spec))
			if bad, ok := errors.AsType[*predictorhost.KeyError](err); ok {
				key += "." + bad.Key
			}
			if err != nil {
				return badInput(run.Blame(key, err))
			}
		}
	}
	return nil
}
