package experiment

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func TestWarningsFitTheRunsBrowsers(t *testing.T) {
	w := &workload.Workload{Objects: []workload.Object{{Status: 200, ContentType: "text/html"}}}
	w.Structure.Usual = make([][]workload.ObjectID, 1)
	w.FollowLog(true) // with no evidence, it warns that pages are taken to be stale
	for sets, want := range map[string]string{
		"surrogate.hints=rules":   "",
		"surrogate.hints=link":    "asked for again at the click",
		"clients.browser=firefox": "asked for again at the click",
		"clients.browser=safari":  "follows no hints",
		"clients.browser=safari surrogate.predictor=none surrogate.intent=moderate": "Only Chromium",
	} {
		plan, err := scenario.Parse("test", []byte("{version: 2, surrogate: {predictor: dg}}"), strings.Fields(sets))
		if err != nil {
			t.Fatal(err)
		}
		got := warningsFor(plan.Scenario, w)
		if want == "" && len(got) > 0 || want != "" && (len(got) != 1 || !strings.Contains(got[0], want)) {
			t.Errorf("%s: %q", sets, got)
		}
	}
}
