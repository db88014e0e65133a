package workload

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// aDay has a visitor for each minute, who opens so many pages of one object each, ten minutes apart.
func aDay(pages int) *Workload {
	w := &Workload{Objects: []Object{{Versions: []Version{{0, 100_000}}}}}
	for minute := range 24 * 60 {
		c := Client{Name: fmt.Sprint(minute)}
		for page := range pages {
			at := time.Duration(minute+10*page) * time.Minute
			c.Requests = append(c.Requests, Request{At: at, Traits: Onward}, Request{At: at + time.Second, Embedded: true})
		}
		c.Requests[0].Traits = Landing
		w.Clients, w.Requests = append(w.Clients, c), w.Requests+len(c.Requests)
	}
	w.orderByTime()
	return w
}

func TestGatheredVisitsComeFromTheWholeDayAndFitTheirTime(t *testing.T) {
	// A page is expected to take 1 s, and 0.5 s for each request. Its object follows after 1 s, and the next
	// page 5 s later. So the nth page has loaded after 8n - 5 seconds, and four fit in 30.
	whole := aDay(6)
	s, err := whole.Slice(scenario.Slice{Within: 30 * time.Second, Requests: 800}, 1)
	if err != nil || len(s.Clients) != 100 || s.Requests != 800 || s.Span > 30*time.Second {
		t.Fatalf("%v: %d clients make %d requests in %v", err, len(s.Clients), s.Requests, s.Span)
	}
	bySeq, quarters := make([]time.Duration, s.Requests), map[int]bool{}
	for _, c := range s.Clients {
		var minute int
		if _, err := fmt.Sscan(c.Name, &minute); err != nil || c.Requests[2].At-c.Requests[0].At != 6*time.Second {
			t.Fatalf("%v: %+v", err, c)
		}
		quarters[minute/360] = true
		for _, r := range c.Requests {
			bySeq[r.Seq] = r.At
		}
	}
	if len(quarters) != 4 || !slices.IsSorted(bySeq) {
		t.Errorf("they come from the quarters %v of the day, and are in order: %v", quarters, slices.IsSorted(bySeq))
	}
	if !slices.Equal(whole.Clients[7].Requests, aDay(6).Clients[7].Requests) {
		t.Error("the whole workload was changed")
	}
	if _, err := whole.Slice(scenario.Slice{Within: 2 * time.Second}, 1); err == nil {
		t.Error("a page that takes 3 s fits in 2")
	}
}
