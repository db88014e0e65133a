package workload

import (
	"cmp"
	"iter"
	"net/http"
	"slices"
)

// A log shows only what reached the server. When a visitor opens a page and does
// not ask for a style that others load with it, their browser had a fresh copy.
// This file finds those copies. A replayed browser does not prefetch them, and
// they are the evidence of how long copies last.

// Holding is a stretch of a client's requests during which it had a fresh copy
// of an object.
type Holding struct {
	Object      ObjectID
	From, Until int32 // it holds while the number of requests made is from From to Until
}

// Holds reports whether the log shows that the client had a fresh copy of an
// object once it had made so many requests.
func (c *Client) Holds(id ObjectID, made int) bool {
	i, _ := slices.BinarySearchFunc(c.Held, id, func(h Holding, id ObjectID) int { return cmp.Compare(h.Object, id) })
	for ; i < len(c.Held) && c.Held[i].Object == id; i++ {
		if int(c.Held[i].From) <= made && made <= int(c.Held[i].Until) {
			return true
		}
	}
	return false
}

// view is a page of one client, with all that the client asks for until its next page.
type view struct {
	first, document, end int // indexes into the client's requests; redirects come before document
}

func viewsOf(requests []Request) iter.Seq[view] {
	return func(yield func(view) bool) {
		for first := 0; first < len(requests); {
			v := view{first: first, document: first, end: first + 1}
			for ; v.end < len(requests) && !requests[v.end].BeginsPage(); v.end++ {
				if requests[v.end].Is(Redirected) {
					v.document = v.end
				}
			}
			if !yield(v) {
				return
			}
			first = v.end
		}
	}
}

// usualObjects gives, for each page, the objects that load with it. They are
// those asked for in over half of its cold views: the first of a client, with
// some object loaded. A page with no cold view goes by its other views with objects.
// They are in the order in which those views first asked for them.
func usualObjects(w *Workload, kinds []kind) [][]ObjectID {
	type samples struct{ cold, warm [][]Request } // what followed the document in each view
	byPage := make([]samples, len(w.Objects))
	for _, c := range w.Clients {
		cold := true
		for v := range viewsOf(c.Requests) {
			if !c.Requests[v.first].BeginsPage() {
				continue
			}
			s, rest := &byPage[c.Requests[v.document].Object], c.Requests[v.document+1:v.end]
			switch {
			case !slices.ContainsFunc(rest, func(r Request) bool { return r.Embedded }):
			case cold:
				s.cold, s.warm = append(s.cold, rest), nil
			case s.cold == nil:
				s.warm = append(s.warm, rest)
			}
			cold = false
		}
	}
	usual, counts := make([][]ObjectID, len(w.Objects)), make([]int, len(w.Objects))
	var seen []ObjectID
	for page, s := range byPage {
		views := s.cold
		if views == nil {
			views = s.warm
		}
		for _, view := range views {
			for _, r := range view {
				if r.Embedded && kinds[r.Object] != document && w.Objects[r.Object].Status == http.StatusOK {
					if counts[r.Object]++; counts[r.Object] == 1 {
						seen = append(seen, r.Object)
					}
				}
			}
		}
		for _, id := range seen {
			if 2*counts[id] > len(views) && counts[id] > 1 {
				usual[page] = append(usual[page], id)
			}
			counts[id] = 0
		}
		seen = seen[:0]
	}
	return usual
}

// cacheWatcher follows what one client after another has in its cache.
type cacheWatcher struct {
	usual    [][]ObjectID // by page
	kinds    []kind
	evidence []evidence  // by object
	copies   []copyState // by object
	client   int32       // the one being followed, counted from 1
}

// copyState is what is known of a client's copy of an object.
type copyState struct {
	client  int32 // the state is of this client; for any other it is unknown
	asked   int32 // index of the latest request for it, or -1
	holding int32 // index into Client.Held of the stretch since then, or -1
}

func (cw *cacheWatcher) state(id ObjectID) *copyState {
	s := &cw.copies[id]
	if s.client != cw.client {
		*s = copyState{client: cw.client, asked: -1, holding: -1}
	}
	return s
}

// watch fills in c.Held, and adds what c did to the evidence on lifetimes.
func (cw *cacheWatcher) watch(c *Client) {
	cw.client++
	previous := NoObject
	for v := range viewsOf(c.Requests) {
		page := c.Requests[v.document]
		reloads := page.Object == previous // a reload asks for fresh copies too
		if from := page.Referer; page.Is(Onward) && from != NoObject && from != previous && cw.kinds[from] == document {
			if s := cw.state(from); s.asked >= 0 { // the visitor was back there, and had not asked for it again
				cw.evidence[from].held.add(page.At - c.Requests[s.asked].At)
			}
		}
		for i := v.first; i < v.end; i++ {
			cw.sawRequest(c, i, reloads)
		}
		for _, id := range cw.usual[page.Object] {
			if s := cw.state(id); int(s.asked) < v.first {
				cw.sawNoRequest(c, id, v)
			}
		}
		previous = page.Object
	}
	for i := range c.Held {
		if h := &c.Held[i]; int(cw.copies[h.Object].holding) == i { // it was never asked for again
			h.Until = int32(len(c.Requests))
		}
	}
	slices.SortStableFunc(c.Held, func(a, b Holding) int { return cmp.Compare(a.Object, b.Object) })
}

func (cw *cacheWatcher) sawRequest(c *Client, i int, reloads bool) {
	r := &c.Requests[i]
	if r.Mode != Get && r.Mode != Revalidate {
		return
	}
	s, e := cw.state(r.Object), &cw.evidence[r.Object]
	e.requests++
	if s.asked >= 0 && !reloads {
		e.askedAgain.add(r.At - c.Requests[s.asked].At)
	}
	if r.Mode == Revalidate {
		e.confirmed++
	} else if s.asked >= 0 {
		e.resent++
	}
	s.asked, s.holding = int32(i), -1
}

func (cw *cacheWatcher) sawNoRequest(c *Client, id ObjectID, v view) {
	s := cw.state(id)
	if s.asked >= 0 {
		cw.evidence[id].held.add(c.Requests[v.first].At - c.Requests[s.asked].At)
	}
	if s.holding < 0 {
		s.holding = int32(len(c.Held))
		c.Held = append(c.Held, Holding{Object: id, From: s.asked + 1})
	}
	c.Held[s.holding].Until = int32(v.end)
}
