package rum

import (
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
)

func TestManyVisitorsAreLimitedTogetherAndThenForgotten(t *testing.T) {
	var l limits
	now, allowed := time.Unix(1e9, 0), 0
	for slot := range uint32(5000) {
		if l.allow(holdout.Visitor{Slot: slot}, now) {
			allowed++
		}
	}
	if allowed != 4000 {
		t.Errorf("%d reports were taken at once, want 4,000", allowed)
	}
	if !l.allow(holdout.Visitor{}, now.Add(2*time.Minute)) || len(l.visitors) != 1 {
		t.Errorf("two minutes later, %d visitors are remembered", len(l.visitors))
	}
}
