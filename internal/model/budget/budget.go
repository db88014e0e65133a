// Package budget is the default predictor. It spends an allowance of added traffic
// on the hints that save the most page time for what they waste.
//
//	visit.go     which page each client is on, and which prefetches it has used
//	traffic.go   what each response adds to the account, and to what a client holds
//	forecast.go  the chance of each next page
//	plan.go      those pages and their objects, ranked by time saved for their cost
//	ledger.go    the bytes added so far, and the cut-off that keeps them in budget
//
// docs/budget.md has the method and its measurements.
package budget

import (
	"fmt"
	"math/rand/v2"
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
	resources  bounded.Table[string, resource]
	visitors   bounded.Table[string, visitor]
	contexts   bounded.Table[random.Key, followers]
	regression regression
	trials     []trial // oldest first
	ledger     ledger
	// What became of all prefetches of pages and of objects, for a URL with few of its own.
	pageFates, objectFates fates

	rate        float64 // bytes a second
	rtt         seconds
	requestCost float64 // in bytes
	maxHints    int
	atClient    bool
	random      *rand.Rand
	epoch       time.Time
	latest      seconds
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
	b.maxHints, b.atClient, b.random = env.MaxHints(), env.Place() == predictor.AtClient, env.Rand()
	b.regression.weights = priorWeights
	return nil
}

// GetHints also follows the client from page to page. That cannot wait for
// UpdateStats, since a browser asks for a page's objects before the page has ended.
func (b *budget) GetHints(a predictor.Access) []predictor.Hint {
	v, now := b.visitorOf(&a)
	if v == nil {
		return nil
	}
	v.abilities = a.Abilities
	current := b.follow(v, &a, now)
	if b.ledger.extra == 0 || !succeeded(&a) || !a.CarriesHints() || a.Abilities.NoPages && a.Abilities.NoObjects {
		return nil
	}
	if current != nil {
		return b.hints(v, current, 1)
	}
	// The server will not be asked again for a prefetched page, so its hints must go now.
	if page, r := b.resources.Find(a.URL); a.Prefetch && r != nil && !r.embeddable && !b.prefetchesUnseen(v) {
		from, _ := b.resources.Find(a.Referer)
		return b.hints(v, b.newView(v, page, from, now), prefetchUse)
	}
	return nil
}

func (b *budget) UpdateStats(a predictor.Access) {
	v, now := b.visitorOf(&a)
	if v == nil {
		return
	}
	b.judgeTrials(now)
	if a.Reported {
		b.reported(v, &a, now)
		return
	}
	b.follow(v, &a, now)
	if a.Prefetch {
		b.sentPrefetch(v, &a, now)
	} else {
		b.sentOnDemand(v, &a, now)
	}
}

// Len is the number of URLs known.
func (b *budget) Len() int { return b.resources.Len() }

// visitorOf returns a's client and time, or nil if nothing is to be learnt from a.
func (b *budget) visitorOf(a *predictor.Access) (*visitor, seconds) {
	if a.Method != http.MethodGet && a.Method != http.MethodHead && a.Method != "" || len(a.URL) > maxURL {
		return nil, 0
	}
	if b.epoch.IsZero() {
		b.epoch = a.Time
	}
	now := a.Time.Sub(b.epoch).Seconds()
	b.latest = max(b.latest, now)
	_, v := bounded.Intern(&b.visitors, a.Client)
	return v, now
}

func succeeded(a *predictor.Access) bool {
	return a.Status < http.StatusMultipleChoices || a.Status == http.StatusNotModified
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

// oneIf turns a condition into a number.
func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
