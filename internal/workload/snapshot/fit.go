package snapshot

// The measurements give a curve: the share of a page's parts that it still has
// after each length of time. The model has three kinds of part. Some never change,
// some differ in every snapshot (volatile), and the rest change at periods drawn
// from a Weibull distribution. To fit it, we try a grid of Weibull shapes and
// scales. For each, the best shares of the three kinds follow by linear least
// squares, and the combination nearest to the curve wins.

import (
	"fmt"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
)

// Fit holds the fitted values of the scenario keys that describe the pages, and how well they fit.
type Fit struct {
	PageSize   int64    `json:"page_size"`
	PartSize   int64    `json:"part_size"`
	Unchanging float64  `json:"unchanging"`
	Volatile   float64  `json:"volatile"`
	Shape      float64  `json:"shape"`
	ScaleS     float64  `json:"scale_s"`
	Shared     *float64 `json:"shared"`

	// SizeDistance is the greatest gap between the parts' sizes and the fitted
	// exponential, as shares of the parts: Kolmogorov and Smirnov's statistic.
	SizeDistance float64 `json:"size_distance"`
}

func (a *Analysis) fit(histories []history) {
	f, parts := &a.Fit, &a.Splits[0] // the first split is the finest
	for _, h := range histories {
		for _, s := range h {
			f.PageSize += int64(s.size)
		}
	}
	f.PageSize /= int64(a.Snapshots)
	f.PartSize, f.Shared = max(int64(math.Round(parts.MeanSize))-int64(dynamic.PartMarkup), 1), parts.Spatial
	for i, size := range parts.sizes {
		want, n := 1-math.Exp(-max(float64(size-dynamic.PartMarkup), 0)/float64(f.PartSize)), float64(len(parts.sizes))
		f.SizeDistance = max(f.SizeDistance, float64(i+1)/n-want, want-float64(i)/n)
	}

	// Accept volatile parts only if they improve the fit tenfold. Weibull parts
	// that change faster than the snapshots were taken look much the same.
	best, withVolatile := a.fitFreshness(false), a.fitFreshness(true)
	if withVolatile.volatile() >= 0.05 && withVolatile.misfit < best.misfit/10 {
		best = withVolatile
	}
	f.Unchanging, f.Volatile, f.Shape, f.ScaleS = best.unchanging, best.volatile(), best.shape, best.scale
	for i, survives := range best.survival(a.Freshness) {
		a.Freshness[i].Fitted = best.unchanging + best.changing*survives
	}
}

// lifetimes is one candidate model. The share of parts that is neither
// unchanging nor changing is volatile.
type lifetimes struct {
	unchanging, changing float64
	shape, scale         float64 // scale is in seconds
	misfit               float64 // the sum of squares
}

func (l lifetimes) volatile() float64 { return max(1-l.unchanging-l.changing, 0) }

// survival is the share of the Weibull parts that is kept after each time. A
// part that changes every L is, after t, the same with a chance of 1 - t/L.
func (l lifetimes) survival(curve []Kept) []float64 {
	const quantiles = 200
	shares := make([]float64, len(curve))
	for q := range quantiles {
		life := l.scale * math.Pow(-math.Log((float64(q)+0.5)/quantiles), 1/l.shape)
		for i, k := range curve {
			shares[i] += max(1-k.AfterS/life, 0) / quantiles
		}
	}
	return shares
}

// fitFreshness searches shapes and scales, and for each takes the shares that
// come nearest to what was measured.
func (a *Analysis) fitFreshness(withVolatile bool) lifetimes {
	best := lifetimes{misfit: math.Inf(1)}
	most := min(max(a.SpanS, 1), dynamic.Forever.Seconds())
	for scale := min(max(a.IntervalS/4, 1), most); scale <= most; scale *= 1.05 {
		for shape := 0.3; shape < 6; shape *= 1.07 {
			l := lifetimes{shape: shape, scale: scale}
			if l.weigh(a.Freshness, withVolatile); l.misfit < best.misfit {
				best = l
			}
		}
	}
	return best
}

// weigh sets the shares that best fit the curve, by least squares, keeping their
// sum within 1. It regresses the measured loss y on the Weibull loss x: the slope
// is the changing share, and the intercept the volatile one.
func (l *lifetimes) weigh(curve []Kept, withVolatile bool) {
	survival := l.survival(curve)
	var x, y, xx, xy float64 // means over the curve
	for i, k := range curve {
		lost, measured, n := 1-survival[i], 1-k.Measured, float64(len(curve))
		x, y, xx, xy = x+lost/n, y+measured/n, xx+lost*lost/n, xy+lost*measured/n
	}
	volatile := 0.0
	if spread := xx - x*x; withVolatile && spread > 1e-9 {
		volatile = min(max(y-x*max(xy-x*y, 0)/spread, 0), 1)
	} else if withVolatile {
		volatile = y
	}
	l.changing = min(max((xy-volatile*x)/max(xx, 1e-12), 0), 1-volatile)
	l.unchanging = 1 - volatile - l.changing
	for i, k := range curve {
		gap := l.unchanging + l.changing*survival[i] - k.Measured
		l.misfit += gap * gap
	}
}

func (a *Analysis) warn(leftOut []string) {
	f, say := &a.Fit, func(format string, args ...any) { a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...)) }
	if len(leftOut) > 0 {
		say("Files left out, as not snapshots: %d, such as %q.", len(leftOut), leftOut[0])
	}
	if parts := a.Splits[0].Fragments; parts*float64(a.Pages) < 30 {
		say("A page has only %.0f parts, too few for a sound fit. If a script draws the page, save it after the script has run.", parts)
	}
	if f.SizeDistance > 0.15 {
		say("The parts' sizes are far from exponential (the greatest gap is %.0f%% of them): only their mean carries over.", 100*f.SizeDistance)
	}
	switch {
	case f.Unchanging > 0.995:
		say("Almost nothing changed, so freshness is not known.")
	case len(a.Freshness) < 6:
		say("There are too few snapshots to tell the shape of freshness: take 30 or more.")
	case f.ScaleS > a.SpanS/2:
		say("Parts last about as long as the snapshots span, so those that are unchanging cannot be told from those that are slow.")
	case f.ScaleS < a.IntervalS:
		say("Most changes come faster than the snapshots, every %v, so their freshness is a guess.", seconds(a.IntervalS))
	}
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
