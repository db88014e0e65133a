package predictor

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

func init() {
	builtIn("budget", "the default: most time saved for each wasted byte, within a budget of added traffic", func() Predictor { return new(budget) })
}

// budget spends an allowance of added traffic where it saves the most page time.
//
//	visitor    what each client has been sent, and which page it is on
//	followers  what has come after a page, a pair of pages or a folder
//	forecast   from those, the chance of each next page; regression calibrates it
//	plan       pages and their objects, by time saved for each wasted byte
//	witness    how a server learns that a prefetched page was used
//	ledger     the bytes wasted so far, and the cut-off that keeps them in budget
//
// GetHints only notes what it has offered; all learning is in UpdateStats.
type budget struct {
	site[resource]
	visitors   table[string, visitor]
	situations table[situation, followers]
	forecaster
	embedding embedding
	witnesses witnesses
	ledger    ledger
	fates     [4]fates // by kindOf
	everyone  habits

	rate      float32 // bytes a second
	tripBytes float32 // what the link could carry in one round trip
	maxHints  int
	atClient  bool
	random    *rand.Rand
	epoch     time.Time

	// Scratch.
	likely         []*candidate
	offers, lacked []offer
	hints          []Hint
}

// seconds is a time since the first access.
type seconds = float64

func (b *budget) PrefetchInit(env Env) error {
	b.ledger.extra = env.Float("extra", 0.1, 0, 100, "added traffic to keep to; 0.1 is 10%")
	var rate unit.Rate
	text := env.String("rate", "1.6Mbit/s", "a typical client's link, to weigh bytes against round trips")
	if err := rate.UnmarshalText([]byte(text)); err != nil || rate == 0 {
		return fmt.Errorf("rate is %q, but must be a rate such as 1.6Mbit/s", text)
	}
	rtt := env.Duration("rtt", 150*time.Millisecond, "that link's round trip, with the server's delay")
	b.rate, b.tripBytes = float32(rate), float32(float64(rate)*rtt.Seconds())
	b.limit = maxObjects(env)
	b.visitors.limit = env.Int("max_clients", 20_000, 1, 100_000_000, "clients whose visits and copies are remembered")
	b.situations.limit = env.Int("max_contexts", 200_000, maxOrder, 100_000_000, "contexts remembered")
	b.maxHints, b.atClient, b.random = env.MaxHints(), env.Place() == AtClient, env.Rand()
	b.regression.weights = priorWeights
	ageing(env, b.halve)
	return nil
}

func (b *budget) GetHints(a Access) []Hint {
	if !reads(&a) || b.ledger.extra == 0 || a.Status >= 400 {
		return nil
	}
	if !a.CarriesHints() || a.Abilities.NoPages && a.Abilities.NoObjects {
		return nil
	}
	now := b.clock(a.Time)
	_, v := intern(&b.visitors, a.Client)
	var offers []offer
	if a.Prefetch {
		offers = b.offersOnUse(v, &a, now)
	} else {
		offers = b.offersNow(v, &a, now)
	}
	b.hints = b.hints[:0]
	for _, o := range offers {
		b.hints = b.hint(b.hints, o.object, float64(o.chance))
	}
	for _, h := range b.hints {
		b.ledger.spend(hintBytes(h.URL))
	}
	return b.hints
}

func (b *budget) UpdateStats(a Access) {
	if !reads(&a) {
		return
	}
	now := b.clock(a.Time)
	b.judgeTrials(now)
	who, v := intern(&b.visitors, a.Client)
	v.id = who
	switch {
	case a.Reported:
		b.sawReport(v, &a, now)
	case a.Prefetch:
		b.sawPrefetch(v, &a, now)
	default:
		b.sawRequest(v, &a, now)
	}
	v.reserve(min(v.used, 16)) // now, while no response waits
}

func (b *budget) clock(t time.Time) seconds {
	if b.epoch.IsZero() {
		b.epoch = t
	}
	return t.Sub(b.epoch).Seconds()
}

func (b *budget) halve() {
	for _, r := range b.all {
		r.value.stats.halve()
	}
	for _, r := range b.situations.all {
		r.value.halve()
	}
	b.ledger.halve()
	b.witnesses.pages /= 2
	b.witnesses.prompt /= 2
}
