// The chance of a next page is its share of the clicks in three contexts, from the page's
// folder down to the last two pages. A narrow context has few clicks, so its share is drawn
// towards that of the one above. Shares still err in regular ways: for one, most visitors
// leave after their first page. So each is scaled by how forecasts of its kind have turned out.

package budget

import (
	"cmp"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// The contexts that each view is in, widest first.
const (
	inFolder  = iota // the page's folder
	onPage           // the page
	afterPair        // the page and the one before it, or none
	contextCount
)

type contextKeys [contextCount]random.Key

// keysOf hashes the contexts of a view; from may be nil. Saved models hold these keys, so they never change.
func keysOf(page, from *resource) contextKeys {
	var previous random.Key
	if from != nil {
		previous = from.key
	}
	return contextKeys{page.folder.Nth(1), page.key.Nth(3), (page.key.Nth(4) ^ previous).Nth(4)}
}

// priorViews is how many views the wider context's share counts as.
var priorViews = [contextCount]float64{10, 3, 5}

// A forecast's kind is the sum of those of these that hold.
const (
	atLanding     = 1 // the view came from no other page
	seldomClicked = 2 // the candidate has followed this page at most twice
	forecastKinds = 4
)

const perContext = 12 // candidates that each context puts forward

// candidate is a page that may come next.
type candidate struct {
	id            id
	kind          int
	share, chance float64 // before and after the scaling
}

// forecast lists what may follow a view of page, likeliest first. The user came from
// another, which may be nil. The list lasts until the next call.
func (b *budget) forecast(page id, from *resource) []candidate {
	candidates := b.candidates[:0]
	var lists [contextCount]followers
	for context, key := range keysOf(b.resource(page), from) {
		_, next := b.contexts.Find(key)
		if next == nil {
			continue
		}
		lists[context] = *next
		for _, f := range next.list[:min(len(next.list), perContext)] {
			if next.share(f) >= leastChance/2 && f.id != page && candidateFor(candidates, f.id) == nil {
				candidates = append(candidates, candidate{id: f.id})
			}
		}
	}
	for i := range candidates {
		c := &candidates[i]
		for context := range lists {
			f, _ := lists[context].find(c.id)
			c.share = (f.count + priorViews[context]*c.share) / (lists[context].chances(f) + priorViews[context])
			if context == onPage && f.count <= 2 {
				c.kind += seldomClicked
			}
		}
		if from == nil {
			c.kind += atLanding
		}
		c.chance = min(c.share*b.rates.Foretold[c.kind].near(1, 30), mostChance)
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.chance, a.chance) })
	b.candidates = candidates
	return candidates
}

// candidateFor returns nil if page is not listed.
func candidateFor(candidates []candidate, page id) *candidate {
	for i := range candidates {
		if candidates[i].id == page {
			return &candidates[i]
		}
	}
	return nil
}
