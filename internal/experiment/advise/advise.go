// Package advise weighs the ways in which a site could prefetch, from its log, and
// recommends one.
//
// The best of many strategies on one sample is partly the luckiest, so the log is cut
// by time, and no figure comes from visits that were learnt from or chosen on:
//
//	0%            30%            60%                 100%
//	|--- learn ---|--- choose ---|
//	|---------- learn -----------|------ score ------|
//
// Every run is an ordinary scenario on the virtual clock, with a workload.slice.
package advise

import (
	"context"
	"errors"
	"math"
	"os"
	"regexp"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Where the log is cut, as shares of its page views.
const (
	choosingFrom scenario.Share = 0.3
	scoringFrom  scenario.Share = 0.6
)

// A long log is thinned to a sample of visitors who make about so many requests.
const (
	learningRequests = 500_000
	choosingRequests = 50_000
	scoringRequests  = 100_000
)

// Budget is the most that a strategy may add, as shares of what people's visits cost the server now.
type Budget struct{ Traffic, Requests float64 }

// NoLimit is a part of a Budget that has none.
var NoLimit = math.Inf(1)

func (b Budget) allows(vs *analyze.Comparison) bool {
	return float64(vs.TrafficAdded.Value) <= b.Traffic && float64(vs.RequestsAdded.Value) <= b.Requests
}

// Advice is a result, and what is needed to deploy and to confirm its winner.
type Advice struct {
	Result *analyze.Result

	winner *scenario.Scenario
	files  deploy.Files
}

// advisor holds what the stages share.
type advisor struct {
	*Log
	budget  Budget
	watch   experiment.Watcher
	deny    []*regexp.Regexp
	scratch string        // a folder for models
	cores   chan struct{} // holds a token for each simulation under way
}

// Advise weighs every strategy on the log. watch may be nil.
func (l *Log) Advise(ctx context.Context, budget Budget, watch experiment.Watcher) (*Advice, error) {
	scratch, err := os.MkdirTemp("", "prefetchlab-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	a := newAdvisor(l, budget, watch, scratch)
	earlier, errEarlier := a.cut(choosingFrom, scoringFrom, choosingRequests)
	later, errLater := a.cut(scoringFrom, 0, scoringRequests)
	if err := errors.Join(errEarlier, errLater); errors.Is(err, workload.ErrEmptySlice) || l.tooFewPeople() {
		return a.tooShort(ctx)
	} else if err != nil {
		return nil, err
	}
	tried, err := a.search(ctx, earlier)
	if err != nil {
		return nil, err
	}
	scored, err := a.score(ctx, later, tried)
	if err != nil {
		return nil, err
	}
	v := a.decide(tried, scored)
	result := a.describe(v, earlier, later)
	if result.Advice.Variations, err = a.vary(ctx, earlier, v); err != nil {
		return nil, err
	}
	if err := a.findLimits(ctx, later, v, result); err != nil {
		return nil, err
	}
	return a.prepare(later, v, result)
}
