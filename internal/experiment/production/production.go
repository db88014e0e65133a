// Package production gives the answer of a holdout: what hints saved on a real
// site and what they cost, beside what an experiment had predicted.
package production

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/live/rum"
	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
)

// Version is the format of a Result in JSON.
const Version = 1

// DefaultLookFor is the saving that is looked for when none was predicted.
const DefaultLookFor = 0.05

// Result is the answer. docs/holdout.md defines each field.
type Result struct {
	Version  int       `json:"version"`
	Share    float64   `json:"share"`
	From     time.Time `json:"from"`
	Until    time.Time `json:"until"`
	Replicas int       `json:"replicas"`

	Hinted  holdout.GroupTotal `json:"hinted"`
	Holdout holdout.GroupTotal `json:"holdout"`

	Verdict      holdout.Verdict `json:"verdict"`
	LookedFor    float64         `json:"looked_for"`
	MoreVisitors int             `json:"more_visitors"`

	Measured Effect `json:"measured"`
	// PlainTimeSaved is the page time saved when no visitor counts for less, as in a prediction.
	PlainTimeSaved analyze.Ratio `json:"plain_page_time_saved"`

	Predicted *Prediction `json:"predicted,omitempty"`
	Warnings  []string    `json:"warnings"`
}

// Effect is what hints change, for one page view.
type Effect struct {
	PageTimeSaved Change        `json:"page_time_saved"`
	PageMsSaved   analyze.Ratio `json:"page_ms_saved"`
	TrafficAdded  Change        `json:"traffic_added"`
	RequestsAdded Change        `json:"requests_added"`
}

// Change is a share of the figure without hints, with its 95% interval.
type Change struct {
	Value analyze.Ratio `json:"value"`
	Low   analyze.Ratio `json:"low"`
	High  analyze.Ratio `json:"high"`
}

var unknown = analyze.Ratio(math.NaN())

// Measure compares the groups in the files that a site's replicas saved, of
// which there must be one at least. The prediction may be nil. If lookFor is 0, the
// saving that is looked for is the predicted one, or else DefaultLookFor.
func Measure(files []string, predicted *Prediction, lookFor float64) (*Result, error) {
	tally, err := merge(files)
	if err != nil {
		return nil, err
	}
	e := tally.Estimate()
	r := &Result{
		Version: Version, Share: tally.Share, From: tally.From.UTC(), Until: tally.Until.UTC(), Replicas: len(files),
		Hinted: e.Totals[holdout.Hinted], Holdout: e.Totals[holdout.HeldOut],
		LookedFor: cmp.Or(lookFor, predicted.saving(), DefaultLookFor), Predicted: predicted,
		Measured: Effect{saved(e.PageMs), unknown, added(e.Bytes), added(e.Requests)}, PlainTimeSaved: unknown,
	}
	if r.Verdict, r.MoreVisitors = e.Judge(r.LookedFor); r.Verdict != holdout.TooFew {
		r.Measured.PageMsSaved = analyze.Ratio(e.PageMs.Mean[holdout.HeldOut] - e.PageMs.Mean[holdout.Hinted])
		r.PlainTimeSaved = analyze.Ratio(1 - meanPageMs(r.Hinted)/meanPageMs(r.Holdout))
	}
	r.Warnings = r.doubts(&e)
	return r, nil
}

func merge(files []string) (all *holdout.Tally, _ error) {
	fileOf := map[string]string{} // by ID
	for _, file := range files {
		tally, err := rum.Load(file)
		if err != nil {
			return nil, err
		}
		if first, twice := fileOf[tally.ID]; twice {
			return nil, fmt.Errorf("%s and %s are copies of one measurement, whose visitors would count twice: name only the newer", first, file)
		}
		if fileOf[tally.ID] = file; all == nil {
			all = tally
		} else if err := all.Merge(tally); err != nil {
			return nil, fmt.Errorf("%s does not go with %s: %w", file, files[0], err)
		}
	}
	return all, nil
}

func meanPageMs(g holdout.GroupTotal) float64 { return float64(g.PageMs) / float64(g.Views) }

func added(c holdout.Contrast) Change {
	return Change{analyze.Ratio(c.Ratio - 1), analyze.Ratio(c.Low - 1), analyze.Ratio(c.High - 1)}
}

func saved(c holdout.Contrast) Change {
	return Change{analyze.Ratio(1 - c.Ratio), analyze.Ratio(1 - c.High), analyze.Ratio(1 - c.Low)}
}
