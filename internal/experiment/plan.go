package experiment

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// TraceScenario is what is run on a log that comes with no scenario.
const TraceScenario = "{version: 2, clock: virtual, clients: {link: slow-4g}, surrogate: {predictor: budget}}"

// TraceSetting is the key=value that makes a scenario replay these logs.
func TraceSetting(paths []string) string {
	list, _ := json.Marshal(paths) // any string can be marshalled
	return "workload.trace=" + string(list)
}

// ReadPlan reads the scenario file with this name or, if there is text, that
// text. It applies each key=value of sets, and then calls CheckPlan.
func ReadPlan(name, text string, sets []string) (plan *scenario.Plan, err error) {
	if text == "" {
		plan, err = scenario.Load(name, sets)
	} else {
		plan, err = scenario.Parse(name, []byte(text), sets)
	}
	if err != nil {
		return nil, err
	}
	return plan, CheckPlan(plan)
}

// CheckPlan finds the mistakes that can be found before anything starts: a
// missing file, a predictor or parameter that this build does not know, and a
// model that it cannot load.
func CheckPlan(plan *scenario.Plan) error {
	if err := plan.CheckFiles(); err != nil {
		return err
	}
	if err := checkReal(plan); err != nil {
		return err
	}
	for _, run := range plan.Runs {
		for key, spec := range run.Scenario.Predictors() {
			err := cmp.Or(predictorhost.Check(*spec), predictorhost.CheckModel(*spec))
			if bad, ok := errors.AsType[*predictorhost.KeyError](err); ok {
				key += "." + bad.Key
			}
			if err != nil {
				return run.Blame(key, err)
			}
		}
	}
	return nil
}
