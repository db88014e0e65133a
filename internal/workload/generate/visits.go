package generate

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/prefetchlab/prefetchlab/trace"
)

const (
	// homeChance is how often a visit begins at the home page.
	homeChance = 0.5
	// parseTime is from a page's request to that of its first embedded object.
	parseTime = 200 * time.Millisecond
	// objectGap is from one embedded object's request to the next.
	objectGap = 5 * time.Millisecond
)

// visitor is one visit, and its next request.
type visitor struct {
	at            time.Duration
	number        int
	name          string
	random        *rand.Rand
	page, referer int32 // referer is -1 for the first page
	requested     int   // requests of this page so far
	clicks        int
}

// visitRequests yields all visitors' requests in order of time. A heap holds the
// visits under way, so memory does not grow with the number of visitors.
func (t *Traffic) visitRequests(yield func(*trace.Request) bool) {
	entries, arrivals := zipf(len(t.pages)), t.key.With("arrivals").Rand()
	longest := 0
	for _, p := range t.pages {
		longest = max(longest, len(p.links))
	}
	clicks := zipf(longest)

	var active visitors
	var r trace.Request
	arrived, left := 0, 1.0 // left is the share of the duration that remains after the next arrival
	for arrived < t.spec.Visitors || len(active) > 0 {
		next := time.Duration((1 - left) * float64(t.spec.Duration)).Truncate(time.Millisecond)
		if arrived < t.spec.Visitors && (len(active) == 0 || next < active[0].at) {
			heap.Push(&active, t.arrive(arrived, next, entries))
			arrived++
			// Given their count, Poisson arrivals are uniform over the time that is left.
			// This draws the earliest of those still to come.
			left *= math.Pow(arrivals.Float64(), 1/float64(max(t.spec.Visitors-arrived, 1)))
			continue
		}
		if r = t.nextRequest(active[0]); !yield(&r) {
			return
		}
		if t.advance(active[0], clicks) {
			heap.Fix(&active, 0)
		} else {
			heap.Pop(&active)
		}
	}
}

func (t *Traffic) arrive(number int, at time.Duration, entries weights) *visitor {
	n := number + 1
	v := &visitor{
		at: at, number: number, referer: -1, random: t.key.With("visitor").Nth(number).Rand(),
		name: netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)}).String(),
	}
	if v.random.Float64() >= homeChance {
		v.page = int32(entries.pick(v.random.Float64()))
	}
	return v
}

func (t *Traffic) nextRequest(v *visitor) trace.Request {
	object, referer := v.page, v.referer
	if v.requested > 0 {
		object, referer = t.pages[v.page].embedded[v.requested-1], v.page
	}
	r := t.Objects[object].request(v.at, v.name)
	if referer >= 0 {
		r.Referer = "http://" + t.Objects[referer].Host + t.Objects[referer].Path
	}
	return r
}

// advance moves v to its next request, or returns false if the visit is over.
func (t *Traffic) advance(v *visitor, clicks weights) bool {
	p := &t.pages[v.page]
	switch v.requested++; {
	case v.requested > len(p.embedded):
	case v.requested == 1:
		v.at += parseTime
		return true
	default:
		v.at += objectGap
		return true
	}
	if len(p.links) == 0 || v.random.Float64() < 1/t.spec.VisitPages {
		return false
	}
	think := t.spec.Think.Draw(t.key.With("think").Nth(v.number).Nth(v.clicks))
	v.at += max(think.Round(time.Millisecond), time.Millisecond)
	v.page, v.referer, v.requested = p.links[clicks[:len(p.links)].pick(v.random.Float64())], v.page, 0
	v.clicks++
	return true
}

// visitors is a heap, by the time of the next request.
type visitors []*visitor

func (h visitors) Len() int      { return len(h) }
func (h visitors) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *visitors) Push(v any)   { *h = append(*h, v.(*visitor)) }

func (h visitors) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].number < h[j].number
}

func (h *visitors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
