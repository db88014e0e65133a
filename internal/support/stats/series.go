package stats

import "time"

const (
	maxBins       = 256
	narrowestBits = 26 // 67 ms
)

// Series adds things up in equal bins of time. It doubles their width whenever
// a time falls past the last, so it need not know the length of the run.
type Series[B interface{ Plus(B) B }] struct {
	Bins      []B
	doublings int
}

// Width is the time that each bin covers; the first starts at zero.
func (s *Series[B]) Width() time.Duration { return 1 << (narrowestBits + s.doublings) }

// At is the bin of t. It is good until the next call.
func (s *Series[B]) At(t time.Duration) *B {
	for {
		i := int64(max(t, 0) >> (narrowestBits + s.doublings))
		switch {
		case i < int64(len(s.Bins)):
			return &s.Bins[i]
		case i < maxBins:
			s.Bins = append(s.Bins, make([]B, int(i)+1-len(s.Bins))...)
		default:
			s.Bins = Coarsen(s.Bins, 2)
			s.doublings++
		}
	}
}

// Coarsen joins every n bins into one.
func Coarsen[B interface{ Plus(B) B }](bins []B, n int) []B {
	joined := make([]B, (len(bins)+n-1)/n)
	for i, b := range bins {
		joined[i/n] = joined[i/n].Plus(b)
	}
	return joined
}
