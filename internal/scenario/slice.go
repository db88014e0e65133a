package scenario

import (
	"cmp"
	"math"
	"time"
)

// Slice is a stretch of a workload, in whole visits. Unlike from and to, it is cut
// once the whole log has shown who its people are and how long its objects last.
type Slice struct {
	From Share `yaml:"from,omitempty"` // of the page views
	To   Share `yaml:"to,omitempty"`
	// Requests, unless it is 0, thins the slice to a sample of clients who make about so many.
	Requests int `yaml:"requests,omitempty"`
	// Within, unless it is 0, draws visits at random and moves them all into so much time.
	Within time.Duration `yaml:"within,omitempty"`
}

func (s *Slice) check(c checker) {
	if end := cmp.Or(s.To, 1); s.From >= end {
		c.fail("from", "%v is not before the slice's end, %v", s.From, end)
	}
	within(c, "requests", s.Requests, 0, math.MaxInt32)
}
