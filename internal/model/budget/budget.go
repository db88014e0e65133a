// Package budget is the default predictor. It spends an allowance of added traffic
// on the hints that save the most page time for what they waste.
//
//	visit.go     which page each client is on, and what followed what
//	traffic.go   what each response adds to the account, and to what a client holds
//	forecast.go  the chance of each next page
//	plan.go      those pages and their objects, ranked by time saved for their cost
//	ledger.go    the bytes added so far, and the cut-off that keeps them in budget
//
// docs/budget.md has the method and its measurements.
package budget

import (
	"fmt"
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/bounded"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost/registry"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

func init() {
	registry.Add(registry.Entry{
		Name: "budget", Summary: "the default: most time saved for each wasted byte, within a budget of added traffic",
		BuiltIn: true, Build: func() any { return new(budget) },
	})
}

const maxURL = 2048 // bytes; a longer one is not learnt

type (
	id      = bounded.ID
	seconds = float64 // a length of time, or the time since the first access
)

type budget struct {
	resources bounded.Table[string, resource]
	visitors  bounded.Table[string, visitor]
	contexts  bounded.Table[random.Key, followers]
	rates     siteRates
	ledger    ledger

	rate        float64 // bytes a second
	rtt         seconds
	requestCost float64 // in bytes
	maxHints    int
	atClient    bool
	hitReports  bool // clients tell of their hits, so none need be assumed
	epoch       time.Time

	// Reused, so that GetHints seldom allocates.
	candidates      []candidate
	offers, objects []offer
	hints           []predictor.Hint
}

func (b *budget) PrefetchInit(env predictor.Env) error {
	b.ledger.extra = env.Float("extra", 0.1, 0, 100, "added traffic to keep to; 0.1 is 10%")
	var rate unit.Rate
	text := env.String("rate", "1.6Mbit/s", "a typical client's link, to weigh bytes against round trips")
	if err := rate.UnmarshalText([]byte(text)); err != nil || rate == 0 {
		return fmt.Errorf("rate is %q, but must be a rate such as 1.6Mbit/s", text)
	}
	b.rate = float64(rate)
	b.rtt = env.Duration("rtt", 150*time.Millisecond, "that link's round trip, with the server's delay").Seconds()
	b.requestCost = float64(env.Int("request_cost", 1000, 0, 1_000_000_000, "a wasted request to the server weighs as much as so many wasted bytes"))
	b.resources.Limit = env.Int("max_objects", 200_000, 1, 100_000_000, "URLs remembered")
	b.visitors.Limit = env.Int("max_clients", 20_000, 1, 100_000_000, "clients whose visits and copies are remembered")
	b.contexts.Limit = env.Int("max_contexts", 200_000, 8, 100_000_000, "contexts remembered")
	env.Every(env.Duration("half_life", 7*24*time.Hour, "counts are halved this often; 0s never"), func(time.Time) { b.halve() })
	b.maxHints, b.atClient = env.MaxHints(), env.Place() == predictor.AtClient
	return nil
}

// GetHints leaves the learning to UpdateStats, so that the response is not kept waiting.
func (b *budget) GetHints(a predictor.Access) []predictor.Hint {
	if !learns(&a) {
		return nil
	}
	_, v := bounded.Intern(&b.visitors, a.Client)
	if v.abilities = a.Abilities; !succeeded(a.Status) || !a.CarriesHints() {
		return nil
	}
	switch q := b.read(&a); {
	case v.opensView(q):
		v.opening = q
		return b.plan(v, q, 1)
	case q.prefetch && !q.isObject && !b.prefetchesUnseen(v):
		// The server will not be asked again for a prefetched page, so its hints must go now.
		hints := b.plan(v, q, prefetchUse)
		if len(hints) > 0 {
			v.hintedPrefetch = q.target
		}
		return hints
	}
	return nil
}

func (b *budget) UpdateStats(a predictor.Access) {
	if !learns(&a) {
		return
	}
	_, v := bounded.Intern(&b.visitors, a.Client)
	if v.opening != (request{}) { // first, since a page's objects may end before it does
		b.follow(v, v.opening)
		v.opening = request{}
	}
	switch q := b.read(&a); {
	case a.Reported:
		b.reported(v, q)
	case a.Prefetch:
		b.follow(v, q)
		b.sentPrefetch(v, q, &a)
	default:
		b.follow(v, q)
		b.sentOnDemand(v, q, &a)
	}
}

// Len is the number of URLs known.
func (b *budget) Len() int { return b.resources.Len() }

func learns(a *predictor.Access) bool {
	return (a.Method == http.MethodGet || a.Method == http.MethodHead || a.Method == "") && len(a.URL) <= maxURL
}

func succeeded(status int) bool {
	return status < http.StatusMultipleChoices || status == http.StatusNotModified
}

func (b *budget) halve() {
	for _, row := range b.resources.All {
		row.Value.halve()
	}
	for _, row := range b.contexts.All {
		row.Value.halve()
	}
	b.ledger.halve()
}
