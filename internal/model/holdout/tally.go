package holdout

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Sums are the figures of one visitor, or of a group.
type Sums struct {
	// Counted at the server, so they hold the prefetches that nobody used.
	Requests int64 `json:"requests"`
	Bytes    int64 `json:"bytes"`

	// Reported by browsers, of the views that are timed.
	Views       int64 `json:"views"`
	PageMs      int64 `json:"page_ms"`
	Prefetched  int64 `json:"prefetched"`
	Prerendered int64 `json:"prerendered"`
	Crossed     int64 `json:"crossed"` // the page had been sent to the other group
}

func (s Sums) plus(t Sums) Sums {
	return Sums{
		s.Requests + t.Requests, s.Bytes + t.Bytes, s.Views + t.Views, s.PageMs + t.PageMs,
		s.Prefetched + t.Prefetched, s.Prerendered + t.Prerendered, s.Crossed + t.Crossed,
	}
}

// Tally is a measurement so far. It holds only sums, so the tallies of several
// replicas add up to just what one surrogate would have had.
type Tally struct {
	ID          string // tells one replica's tally from another's
	Share       float64
	From, Until time.Time

	sums map[Visitor]Sums
}

// NewTally begins a measurement in which this share is held out.
func NewTally(id string, share float64, now time.Time) *Tally {
	return &Tally{ID: id, Share: share, From: now, Until: now, sums: map[Visitor]Sums{}}
}

func (t *Tally) add(v Visitor, s Sums) { t.sums[v] = t.sums[v].plus(s) }

// AddResponse counts a request of v's, for which these bytes were sent.
func (t *Tally) AddResponse(v Visitor, sent unit.Bytes) {
	t.add(v, Sums{Requests: 1, Bytes: int64(sent)})
}

// AddView counts a view that v has reported, if it is one that is timed.
//
// A view whose page was sent to the other group still counts for v's own. Such
// pages mostly come from a shared cache, and so are fast; and the smaller group
// has more of them, so leaving them out would make it look slower than it is.
func (t *Tally) AddView(v Visitor, view View) {
	if !view.Timed() {
		return
	}
	s := Sums{Views: 1, PageMs: view.PageTime.Milliseconds()}
	switch view.Source {
	case Prefetch:
		s.Prefetched = 1
	case Prerender:
		s.Prerendered = 1
	}
	if view.Crossed(v.Group) {
		s.Crossed = 1
	}
	t.add(v, s)
}

// Snapshot is a copy of t as it stands at this time.
func (t *Tally) Snapshot(now time.Time) *Tally {
	return &Tally{t.ID, t.Share, t.From, now, maps.Clone(t.sums)}
}

// Merge adds another replica's tally to t.
func (t *Tally) Merge(other *Tally) error {
	if other.Share != t.Share {
		return fmt.Errorf("it holds out a share of %g and not %g, so its groups are different ones", other.Share, t.Share)
	}
	for _, v := range other.visitors() {
		t.add(v, other.sums[v])
	}
	if other.From.Before(t.From) {
		t.From = other.From
	}
	if other.Until.After(t.Until) {
		t.Until = other.Until
	}
	return nil
}

// visitors lists the slots in use, by group and then by slot.
func (t *Tally) visitors() []Visitor {
	return slices.SortedFunc(maps.Keys(t.sums), func(a, b Visitor) int {
		return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Slot, b.Slot))
	})
}

// fewestFree is how many slots must be free for their number to tell how many visitors came.
const fewestFree = 20

// countVisitors estimates how many visitors it takes to fill so many slots, and
// gives the variance of that estimate. This is linear counting (Whang,
// Vander-Zanden and Taylor, 1990). When the slots are all but full, at about 1.15
// million visitors, the count is a lower bound and its variance is infinite.
func countVisitors(filled int) (visitors, variance float64) {
	free := Slots - filled
	load := math.Log(Slots / float64(max(free, fewestFree)))
	if free < fewestFree {
		return Slots * load, math.Inf(1)
	}
	return Slots * load, Slots * (math.Expm1(load) - load)
}
