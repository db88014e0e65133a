package predictor

import "math"

// What the regression is told of a candidate for the next page.
const (
	// Its share in each situation.
	fAnywhere = iota
	fInFolder
	fPastPage
	fOnPage
	fAfterPair
	fFavourite // how far the last of those is above an eighth

	fFollowed     // it has come after this page before
	fSameFolder   // as this page
	fRecentFolder // how many of the client's last pages were in its folder
	fIdle         // time since anyone asked for it
	fPopularity
	fEmbeddable

	// The rest are the same for all candidates.
	fEvidence // views of this page
	fEntry    // it is the first of the visit
	fVisitLen
	fPredictable
	fHasty
	fLoadsNone
	fBias
	featureCount
)

type features [featureCount]float32

// priorWeights give, before any trial, about the mean of the narrower shares.
var priorWeights = features{fBias: -2.9, fOnPage: 0.35, fAfterPair: 0.3, fPastPage: 0.1}

// describePosition fills in the features that all candidates share.
func (b *budget) describePosition(x *features, p *position) {
	x[fBias], x[fEvidence] = 1, 0
	if s := b.lists[onPage]; s != nil {
		x[fEvidence] = log2(1+s.total) / 4
	}
	x[fEntry], x[fVisitLen] = truth(p.previous == 0), log2(1+p.visitLen)/2
	x[fPredictable], x[fHasty], x[fLoadsNone] = 2*p.predictable, 2*p.hasty, truth(p.loader() == loadsNone)
}

// describe fills in the rest. Each situation's share is smoothed towards that
// of a wider one, so little evidence moves it little.
func (b *budget) describe(x *features, p *position, c *candidate, now seconds) {
	share := func(kind int, prior, strength float32) float32 {
		var chances float32
		if s := b.lists[kind]; s != nil {
			chances = max(s.total-c.held[kind], c.count[kind])
		}
		return (c.count[kind] + strength*prior) / (chances + strength)
	}
	popular := share(anywhere, 0.01, 50)
	folder := share(inFolder, popular, 10)
	page := share(onPage, folder, 5)
	scale := func(share float32) float32 { return log2(share+0.002) + 4 }
	x[fAnywhere], x[fInFolder], x[fOnPage] = scale(popular), scale(folder), scale(page)
	x[fAfterPair], x[fPastPage] = scale(share(afterPair, page, 5)), scale(share(pastPage, page, 8))
	x[fFavourite] = max(x[fAfterPair]-1, 0)

	x[fFollowed], x[fSameFolder], x[fEmbeddable] = truth(c.count[onPage] > 0), truth(c.folder == p.folder), truth(c.embeddable)
	x[fRecentFolder] = 0
	for _, folder := range &p.folders {
		x[fRecentFolder] += truth(folder == c.folder) / 2
	}
	x[fIdle], x[fPopularity] = log2(1+float32(max(now-c.lastAsked, 0))/60)/4, log2(1+c.asked)/4
}

// log2 is within 0.09 of the logarithm, which is enough for a feature.
func log2(x float32) float32 { return float32(math.Float32bits(x))/(1<<23) - 127 }
