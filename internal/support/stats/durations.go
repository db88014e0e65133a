// Package stats holds the containers and the arithmetic behind the analyzer.
// Their results do not depend on the order in which values are added, so event
// logs can be read in any order.
package stats

import (
	"iter"
	"math/bits"
	"slices"
	"time"
)

// Distribution describes durations that are not negative.
type Distribution struct {
	Count         int
	SumMs         float64
	P50, P95, P99 time.Duration // exact, by nearest rank
	Max           time.Duration
	Steps         []Step // the cumulative distribution, at about 2% intervals
}

// Step says that Share of the durations are at most UpTo.
type Step struct {
	UpTo  time.Duration
	Share float64
}

// The histogram is logarithmic: a bucket holds the values that have the same
// length in bits and the same six leading bits, so it is at most 3% wide.
const (
	bucketBits = 5
	buckets    = 64 << bucketBits
)

func bucketOf(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-bucketBits-1, 0)
	return shift<<bucketBits + int(d>>shift)
}

// Describe finds exact percentiles without copying and sorting all the values.
// A first pass counts them into a histogram, which shows the bucket that each
// percentile falls in. A second pass collects and sorts just those buckets.
func Describe(values iter.Seq[time.Duration]) Distribution {
	var (
		d         Distribution
		counts    [buckets]int
		low, high [buckets]time.Duration
		sum, over uint64 // 128 bits: an overloaded link can queue for centuries in all
	)
	for v := range values {
		b := bucketOf(v)
		if counts[b] == 0 || v < low[b] {
			low[b] = v
		}
		high[b] = max(high[b], v)
		counts[b]++
		d.Count++
		var carry uint64
		sum, carry = bits.Add64(sum, uint64(v), 0)
		over += carry
	}
	if d.Count == 0 {
		return d
	}
	d.SumMs = (float64(over)*(1<<64) + float64(sum)) / 1e6

	var before [buckets]int
	seen := 0
	for b, n := range counts {
		before[b] = seen
		if seen += n; n > 0 {
			d.Max = high[b]
			d.Steps = append(d.Steps, Step{high[b], float64(seen) / float64(d.Count)})
		}
	}
	locate := func(percent int) (bucket, index int) {
		rank := (d.Count*percent + 99) / 100
		after, _ := slices.BinarySearch(before[:], rank)
		return after - 1, rank - before[after-1] - 1
	}
	var members [buckets][]time.Duration
	for _, percent := range []int{50, 95, 99} {
		if b, _ := locate(percent); low[b] != high[b] {
			members[b] = make([]time.Duration, 0, counts[b])
		}
	}
	for v := range values {
		if b := bucketOf(v); members[b] != nil {
			members[b] = append(members[b], v)
		}
	}
	percentile := func(percent int) time.Duration {
		b, index := locate(percent)
		if members[b] == nil {
			return low[b]
		}
		slices.Sort(members[b])
		return members[b][index]
	}
	d.P50, d.P95, d.P99 = percentile(50), percentile(95), percentile(99)
	return d
}
