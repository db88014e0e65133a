package workload

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// A few minutes of a day's log hold a handful of visits, all from one hour. To
// play a fair sample in those minutes, visits are drawn from the whole day and
// moved so that they overlap.

const (
	longestPause = 5 * time.Second // between two requests of a gathered visit

	// The pace at which a visit is expected to load, which is about that of slow-4g.
	// It only decides where a visit is cut off.
	expectedPageTime       = time.Second
	expectedBytesPerSecond = 200_000
)

// gather keeps a sample of w's visits, at most one of each client, and moves them
// all into spec.Within. It leaves w with no client if none fits.
func (w *Workload) gather(spec scenario.Slice, key random.Key) (note string) {
	var all []Client
	for _, c := range w.Clients {
		all = append(all, c.visits()...)
	}
	chance := key.Rand()
	chance.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })

	w.Clients, w.Requests, w.Audience = nil, 0, nil // the audience is that of the whole log
	drawn, cut := map[string]bool{}, 0
	for _, whole := range all {
		if spec.Requests > 0 && w.Requests >= spec.Requests {
			break
		} else if drawn[whole.Name] {
			continue
		}
		visit, length := w.shorten(whole, spec.Within)
		if len(visit.Requests) < len(whole.Requests) {
			cut++
		}
		if len(visit.Requests) == 0 {
			continue
		}
		start := time.Duration(chance.Float64() * float64(spec.Within-length))
		for i := range visit.Requests {
			visit.Requests[i].At += start
		}
		drawn[visit.Name], w.Clients, w.Requests = true, append(w.Clients, visit), w.Requests+len(visit.Requests)
	}
	w.orderByTime()
	return fmt.Sprintf("This is a sample of %d of the %d visits, drawn at random and moved to take place within %v. "+
		"Pauses were shortened to %v, and visits that were still too long were cut off: %d. "+
		"A predictor has little to learn from here, so take the saving from the whole workload.",
		len(w.Clients), len(all), spec.Within, longestPause, cut)
}

// visits divides the client at each landing.
func (c Client) visits() (visits []Client) {
	begin := 0
	for i := 1; i <= len(c.Requests); i++ {
		if i == len(c.Requests) || c.Requests[i].Is(Landing) {
			visits, begin = append(visits, c.between(begin, i)), i
		}
	}
	return visits
}

// shorten gives a copy of the visit that begins at time 0, has no long pause, and
// keeps the whole pages that are expected to have loaded within the limit.
func (w *Workload) shorten(visit Client, limit time.Duration) (_ Client, length time.Duration) {
	requests := slices.Clone(visit.Requests)
	var at, loading time.Duration
	kept := 0
	for i, r := range visit.Requests {
		if i > 0 {
			at += min(r.At-visit.Requests[i-1].At, longestPause)
		}
		requests[i].At = at
		if loading += w.expectedTime(r); at+loading > limit {
			break
		}
		if i+1 == len(requests) || requests[i+1].BeginsPage() {
			kept, length = i+1, at+loading
		}
	}
	visit.Requests = requests
	return visit.between(0, kept), length
}

func (w *Workload) expectedTime(r Request) (t time.Duration) {
	if r.BeginsPage() {
		t = expectedPageTime
	}
	if r.Mode == Head || r.Mode == Revalidate {
		return t
	}
	size := cmp.Or(r.Length, w.Objects[r.Object].Versions[0].Size)
	return t + time.Duration(size)*(time.Second/expectedBytesPerSecond)
}

// orderByTime gives every request the Seq that its At calls for.
func (w *Workload) orderByTime() {
	all := make([]*Request, 0, w.Requests)
	for _, c := range w.Clients {
		for i := range c.Requests {
			all = append(all, &c.Requests[i])
		}
	}
	slices.SortStableFunc(all, func(a, b *Request) int { return cmp.Compare(a.At, b.At) })
	for seq, r := range all {
		r.Seq = int32(seq)
	}
}
