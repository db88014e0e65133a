package experiment

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/browser"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// warningsFor gives the workload's warnings as they apply to one run's browsers.
func warningsFor(sc *scenario.Scenario, w *workload.Workload) []string {
	warnings, s := slices.Clone(w.Warnings), &sc.Surrogate
	followsRules, followsLinks := browser.FollowsRules(sc), browser.FollowsLinks(sc)
	if s.Hints.UsesRules() && followsRules || !followsLinks { // rules can use a stale page
		warnings = slices.DeleteFunc(warnings, workload.AboutStalePages)
	}
	if s.Predictor.Name != "" && !followsLinks && !followsRules {
		warnings = append(warnings, "This browser follows no hints, so no predictor can help it. See clients.browser.")
	}
	if s.HasIntent() && !followsRules {
		warnings = append(warnings, "Only Chromium follows the stock rule of surrogate.intent, and no client is Chromium. See clients.browser.")
	}
	return warnings
}
