package predictorhost

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit/released"
)

// A predictor's parameters are scenario keys too.
func TestReleasedPredictors(t *testing.T) {
	var names []string
	for _, d := range Describe() {
		if d.Summary == "" {
			continue // a plug-in that some test registered
		}
		names = append(names, d.Name)
		for _, param := range d.Params {
			names = append(names, d.Name+" "+param.Name)
		}
	}
	released.Names(t, "predictors", names)
}
