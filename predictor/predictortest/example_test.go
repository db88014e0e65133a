package predictortest_test

import (
	"fmt"
	"testing"

	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/predictor/predictortest"
)

// homePage hints the home page with every response.
type homePage struct{ probability float64 }

func (p *homePage) PrefetchInit(env predictor.Env) error {
	p.probability = env.Float("probability", 0.5, 0, 1, "what the hint claims")
	return nil
}

func (p *homePage) GetHints(predictor.Access) []predictor.Hint {
	return []predictor.Hint{{URL: "/", Probability: p.probability}}
}

func (p *homePage) UpdateStats(predictor.Access) {}

func ExampleConform() {
	t := new(testing.T) // in a real test, use the t that it is given
	build := func() predictor.Predictor { return new(homePage) }
	predictortest.Conform(t, build, map[string]string{"probability": "0.8"})
	fmt.Println("failed:", t.Failed())
	// Output: failed: false
}
