package workload

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// ErrEmptySlice says that no visit begins in a slice.
var ErrEmptySlice = errors.New("no visit begins in workload.slice")

// Slice gives the workload of the visits that begin in a stretch of w. Objects keep
// their IDs, and clients their names and the copies that they hold. Slices that
// meet share no visit.
func (w *Workload) Slice(spec scenario.Slice, seed uint64) (*Workload, error) {
	from, to := w.seqAt(spec.From), w.seqAt(cmp.Or(spec.To, 1))
	s := *w
	s.Clients, s.Requests = nil, 0
	for _, c := range w.Clients {
		if begin, end := c.visitFrom(from), c.visitFrom(to); begin < end {
			s.Clients = append(s.Clients, c.between(begin, end))
			s.Requests += end - begin
		}
	}
	if s.Requests == 0 {
		return nil, ErrEmptySlice
	}
	if spec.Within > 0 {
		s.Notes = append(slices.Clip(w.Notes), s.gather(spec, random.Key(seed).With("slice")))
		if s.Requests == 0 {
			return nil, fmt.Errorf("no page can load within the %v of workload.slice.within", spec.Within)
		}
		s.renumber()
		return &s, nil
	}
	if spec.Requests > 0 && s.Requests > spec.Requests {
		s.thin(spec.Requests, random.Key(seed).With("slice"))
	}
	s.renumber()
	s.Notes = append(slices.Clip(w.Notes), fmt.Sprintf("Only the slice from %v to %v of the page views is replayed: %d requests of %d clients.",
		spec.From, cmp.Or(spec.To, 1), s.Requests, len(s.Clients)))
	return &s, nil
}

// seqAt gives the Seq before which this share of the page views begin.
func (w *Workload) seqAt(share scenario.Share) int32 {
	if share == 0 {
		return 0
	}
	var views []int32
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			if r.BeginsPage() {
				views = append(views, r.Seq)
			}
		}
	}
	slices.Sort(views)
	if i := int(math.Round(float64(share) * float64(len(views)))); i < len(views) {
		return views[i]
	}
	return int32(w.Requests)
}

// visitFrom gives the index at which the client's first visit from seq on begins.
func (c *Client) visitFrom(seq int32) int {
	for i, r := range c.Requests {
		if r.Seq >= seq && (i == 0 || r.Is(Landing)) {
			return i
		}
	}
	return len(c.Requests)
}

// between is the client with only these of its requests, which it still shares with c.
func (c Client) between(begin, end int) Client {
	held := c.Held
	c.Requests, c.Held = c.Requests[begin:end], nil
	for _, h := range held {
		if int(h.Until) >= begin && int(h.From) <= end {
			c.Held = append(c.Held, Holding{Object: h.Object, From: max(h.From-int32(begin), 0), Until: h.Until - int32(begin)})
		}
	}
	return c
}

// thin keeps clients, in a drawn order, until they have made so many requests.
func (w *Workload) thin(requests int, key random.Key) {
	slices.SortStableFunc(w.Clients, func(a, b Client) int { return cmp.Compare(key.With(a.Name).Uniform(), key.With(b.Name).Uniform()) })
	kept := 0
	for w.Requests = 0; w.Requests < requests; kept++ {
		w.Requests += len(w.Clients[kept].Requests)
	}
	w.Clients = w.Clients[:kept]
}

// renumber gives w requests of its own, with Seq and times that count from the first.
func (w *Workload) renumber() {
	slices.SortFunc(w.Clients, func(a, b Client) int { return cmp.Compare(a.Requests[0].Seq, b.Requests[0].Seq) })
	first := w.Clients[0].Requests[0].At
	seqs := make([]int32, 0, w.Requests)
	for _, c := range w.Clients {
		for _, r := range c.Requests {
			seqs = append(seqs, r.Seq)
		}
	}
	slices.Sort(seqs)
	w.Start, w.Span = w.Start.Add(first), 0
	for i := range w.Clients {
		requests := slices.Clone(w.Clients[i].Requests)
		for j := range requests {
			r := &requests[j]
			place, _ := slices.BinarySearch(seqs, r.Seq)
			r.Seq, r.At = int32(place), r.At-first
			w.Span = max(w.Span, r.At)
		}
		w.Clients[i].Requests = requests
	}
	w.Objects = slices.Clone(w.Objects)
	for i := range w.Objects {
		w.Objects[i].Versions = versionsAfter(w.Objects[i].Versions, first)
	}
}

// versionsAfter gives the versions from a moment on, with times that count from it.
func versionsAfter(versions []Version, moment time.Duration) []Version {
	if len(versions) == 1 {
		return versions
	}
	for len(versions) > 1 && versions[1].From <= moment {
		versions = versions[1:]
	}
	versions = slices.Clone(versions)
	for i := range versions {
		versions[i].From = max(versions[i].From-moment, 0)
	}
	return versions
}
