// The chance of a next page begins as its share of the clicks in four contexts, from the
// whole site down to the last two pages. A narrow context has few clicks, so its share is
// drawn towards that of the one above. A regression then corrects the result for what
// shares cannot tell, such as that most visitors leave after their first page. It learns
// from trials: forecasts that are later compared with what the user did.

package budget

import (
	"cmp"
	"math"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// The contexts that each view is in, widest first.
const (
	anywhere  = iota
	inFolder  // the page's folder
	onPage    // the page
	afterPair // the page and the one before it, or none
	contextCount
)

type contextKeys [contextCount]random.Key

// keysOf hashes the contexts of a view. Saved models hold these keys, so they never change.
func keysOf(page *resource, previous random.Key) contextKeys {
	return contextKeys{1, page.folder.Nth(1), page.key.Nth(3), (page.key.Nth(4) ^ previous).Nth(4)}
}

// What the regression is told of a candidate.
const (
	fOdds = iota // the logarithm of its odds in the narrowest context
	// The logarithms of its shares in the others, over that in the narrowest.
	fAnywhere
	fInFolder
	fOnPage
	fFollowed   // it has come after this page before
	fSameFolder // as this page
	fIdle       // time since anyone viewed it
	fHeld       // the client has viewed it before
	fPrevious   // and has just come from it
	fEmbeddable
	fLanding // this view came from no other page
	fVisitLength
	fReturning
	fBias
	featureCount
)

type features [featureCount]float64

// priorWeights leave the narrowest share as it is, but for a page that the client has seen.
var priorWeights = features{fOdds: 1, fHeld: -0.5}

const (
	perContext = 12      // candidates that each context puts forward
	maxTrials  = 1 << 14 // waiting at once; a busy site is sampled
)

// candidate is a page that may come next.
type candidate struct {
	id     id
	chance float64
	x      *features // nil once a trial has had them
}

type trial struct {
	view *view
	page id
	x    features
}

// newView forecasts what would follow the client's going to a page, likeliest first.
func (b *budget) newView(v *visitor, page, from id, now seconds) *view {
	here := b.resource(page)
	var previous random.Key
	if r := b.resource(from); r != nil {
		previous = r.key
	}
	w := &view{page: page, at: now, contexts: keysOf(here, previous)}
	var lists [contextCount]followers
	for kind, key := range w.contexts {
		if _, next := b.contexts.Find(key); next != nil {
			lists[kind] = *next
		}
		for _, f := range lists[kind].list[:min(len(lists[kind].list), perContext)] {
			listed := slices.ContainsFunc(w.candidates, func(c candidate) bool { return c.id == f.id })
			if !listed && f.id != page && b.resource(f.id) != nil {
				w.candidates = append(w.candidates, candidate{id: f.id})
			}
		}
	}
	all := make([]features, len(w.candidates))
	for i := range w.candidates {
		c, x := &w.candidates[i], &all[i]
		r := b.resource(c.id)
		x.setShares(&lists, c.id)
		x[fSameFolder], x[fEmbeddable] = oneIf(r.folder == here.folder), oneIf(r.embeddable)
		x[fIdle] = math.Log1p(max(now-r.lastViewed, 0)/60) / 3
		x[fHeld], x[fPrevious] = 2*oneIf(v.hasUsed(c.id)), 2*oneIf(c.id == from)
		x[fLanding], x[fVisitLength], x[fReturning], x[fBias] = oneIf(previous == 0), math.Log1p(v.views), oneIf(v.returning), 2
		c.x, c.chance = x, b.regression.predict(x)
	}
	slices.SortStableFunc(w.candidates, func(a, b candidate) int { return cmp.Compare(b.chance, a.chance) })
	return w
}

// setShares fills in the features that come from the counts.
func (x *features) setShares(lists *[contextCount]followers, page id) {
	priorViews := [contextCount]float64{50, 10, 5, 5} // what the wider context's share counts as
	var shares [contextCount]float64
	share := 0.01
	for kind := range lists {
		next, f := &lists[kind], follower{}
		if i := next.index(page); i >= 0 {
			f = next.list[i]
		}
		share = (f.count + priorViews[kind]*share) / (next.chances(f) + priorViews[kind])
		shares[kind] = min(share+0.001, 0.98)
		if kind == onPage {
			x[fFollowed] = oneIf(f.count > 0)
		}
	}
	narrowest := shares[afterPair]
	x[fOdds] = math.Log(narrowest / (1 - narrowest))
	for kind, share := range shares[:afterPair] {
		x[fAnywhere+kind] = math.Log(share / narrowest)
	}
}

// beginTrials tries the forecasts for a view. Unlikely candidates are many and matter
// little, so only some of them are tried.
func (b *budget) beginTrials(w *view) {
	for i, c := range w.candidates {
		if len(b.trials) < maxTrials && b.random.Float64() < 20*c.chance {
			b.trials = append(b.trials, trial{w, c.id, *c.x})
		}
		w.candidates[i].x = nil
	}
}

// judgeTrials learns from those that are due. All wait equally long, or hits would be learnt before misses.
func (b *budget) judgeTrials(now seconds) {
	for ; len(b.trials) > 0 && b.trials[0].view.at+latestClick < now; b.trials = b.trials[1:] {
		t := &b.trials[0]
		b.regression.learn(&t.x, oneIf(slices.Contains(t.view.clicked, t.page)))
	}
}
