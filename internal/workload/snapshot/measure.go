package snapshot

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Options say how snapshots are read and split.
type Options struct {
	Every      time.Duration // between them, in order of name; 0 reads the times from the names
	SizeLimits []unit.Bytes  // each gives a Split, after that into parts
	LevelLimit int           // 0 has no limit
	Progress   func(done, total int64)
}

// Analysis is what was measured, and the parameters that fit it.
type Analysis struct {
	Version   int      `json:"version"`
	Pages     int      `json:"pages"`
	Snapshots int      `json:"snapshots"`
	IntervalS float64  `json:"interval_s"` // the median
	SpanS     float64  `json:"span_s"`     // the longest of any page
	Splits    []Split  `json:"splits"`
	Freshness []Kept   `json:"freshness"`
	Fit       Fit      `json:"fit"`
	Warnings  []string `json:"warnings"`
}

// Split is the fragments that one size limit gives. Reuse is a share of their bytes.
type Split struct {
	SizeLimit  int64    `json:"size_limit"`
	Fragments  float64  `json:"fragments"` // in a page
	MeanSize   float64  `json:"mean_size"`
	MedianSize int64    `json:"median_size"`
	P90Size    int64    `json:"p90_size"`
	Temporal   float64  `json:"temporal_reuse"` // found in the page's previous snapshot
	Spatial    *float64 `json:"spatial_reuse"`  // found in another page at that time; nil if there is none

	sizes []unit.Bytes // in order
}

// Kept is the share of a page's parts that it still has after some time.
type Kept struct {
	AfterS   float64 `json:"after_s"`
	Measured float64 `json:"measured"`
	Fitted   float64 `json:"fitted"`
}

// Analyze reads a folder of snapshots of a page, or of such folders. Any error
// but the context's is a fault of the input.
func Analyze(ctx context.Context, dir string, o Options) (*Analysis, error) {
	pages, leftOut, err := list(dir, o.Every)
	if err != nil {
		return nil, err
	}
	limits := slices.Compact(slices.Sorted(slices.Values(append([]unit.Bytes{0}, o.SizeLimits...))))
	histories, err := read(ctx, pages, limits, o)
	if err != nil {
		return nil, err
	}
	a := &Analysis{Version: 1, Pages: len(histories), Warnings: []string{}}
	var gaps []time.Duration
	var span time.Duration
	for _, h := range histories {
		a.Snapshots, span = a.Snapshots+len(h), max(span, h[len(h)-1].at.Sub(h[0].at))
		for i := range h[1:] {
			gaps = append(gaps, h[i+1].at.Sub(h[i].at))
		}
	}
	slices.Sort(gaps)
	interval := gaps[(len(gaps)-1)/2]
	a.IntervalS, a.SpanS = interval.Seconds(), span.Seconds()
	for split, limit := range limits {
		a.Splits = append(a.Splits, measure(histories, split, interval))
		a.Splits[split].SizeLimit = int64(limit)
	}
	for steps := 1.0; steps == 1 || steps*a.IntervalS <= 0.8*a.SpanS; steps = math.Ceil(1.4 * steps) {
		if share, known := kept(histories, time.Duration(steps)*interval, interval/2); known {
			a.Freshness = append(a.Freshness, Kept{AfterS: steps * a.IntervalS, Measured: share})
		}
	}
	a.fit(histories)
	a.warn(leftOut)
	return a, nil
}

// overlap counts the fragments of one snapshot that another also has.
type overlap struct {
	count, foundCount int64
	bytes, foundBytes unit.Bytes
}

func (o *overlap) add(some, others []fragment) {
	for _, f := range some {
		for len(others) > 0 && others[0].content < f.content {
			others = others[1:]
		}
		if o.count, o.bytes = o.count+1, o.bytes+f.size; len(others) > 0 && others[0].content == f.content {
			o.foundCount, o.foundBytes = o.foundCount+1, o.foundBytes+f.size
		}
	}
}

func (o *overlap) ofBytes() float64 { return float64(o.foundBytes) / float64(o.bytes) }

func measure(histories []history, split int, interval time.Duration) (s Split) {
	const sampled = 50 // snapshots of a page whose sizes are kept
	var temporal, spatial overlap
	var total unit.Bytes
	samples := 0
	for page, h := range histories {
		for i, now := range h {
			if i > 0 {
				temporal.add(now.splits[split], h[i-1].splits[split])
			}
			if other := histories[(page+1)%len(histories)].nearest(now.at, interval/2); other != nil && len(histories) > 1 {
				spatial.add(now.splits[split], other.splits[split])
			}
			if i%(len(h)/sampled+1) == 0 {
				samples++
				for _, f := range now.splits[split] {
					s.sizes, total = append(s.sizes, f.size), total+f.size
				}
			}
		}
	}
	slices.Sort(s.sizes)
	n := len(s.sizes)
	s.Fragments, s.MeanSize = float64(n)/float64(samples), float64(total)/float64(n)
	s.MedianSize, s.P90Size, s.Temporal = int64(s.sizes[n/2]), int64(s.sizes[n*9/10]), temporal.ofBytes()
	if spatial.count > 0 {
		s.Spatial = new(spatial.ofBytes())
	}
	return s
}

// kept is the share of parts that their page still has after some time. We fit
// this and not the parts' observed lifetimes, which are biased in two ways: the
// first and last snapshots cut them short, and short-lived parts are counted more often.
func kept(histories []history, after, slack time.Duration) (share float64, known bool) {
	var o overlap
	for _, h := range histories {
		for _, now := range h {
			if later := h.nearest(now.at.Add(after), slack); later != nil {
				o.add(now.splits[0], later.splits[0])
			}
		}
	}
	return float64(o.foundCount) / float64(o.count), o.count > 0
}
