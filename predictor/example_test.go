package predictor_test

import (
	"context"
	"fmt"
	"log"

	"github.com/prefetchlab/prefetchlab"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// fixedHint hints one URL with every response, and learns nothing.
type fixedHint struct{ url string }

func (p *fixedHint) PrefetchInit(env predictor.Env) error {
	p.url = env.String("url", "/", "the URL to hint")
	return nil
}

func (p *fixedHint) GetHints(predictor.Access) []predictor.Hint {
	return []predictor.Hint{{URL: p.url, Probability: 0.5}}
}

func (p *fixedHint) UpdateStats(predictor.Access) {}

func init() {
	predictor.Register("fixed", func() predictor.Predictor { return new(fixedHint) })
}

// A registered predictor can be named in any scenario, with its parameters.
func Example() {
	result, err := prefetchlab.Run(context.Background(), prefetchlab.Config{YAML: `
clock: virtual
workload: {generate: {visitors: 50, pages: 10}}
surrogate: {predictor: {name: fixed, url: /pages/1.html}}
`})
	if err != nil {
		log.Fatal(err)
	}
	for _, run := range result.Runs {
		fmt.Println(run.Name, "has prefetch hits:", run.PrefetchHits > 0)
	}
	// Output:
	// baseline has prefetch hits: false
	// prefetch has prefetch hits: true
}
