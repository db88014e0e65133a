package predictor

import (
	"errors"
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/support/memo"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func init() {
	builtIn("oracle", "the bound: reads each client's next step from the workload", func() Predictor { return new(oracle) })
}

// future is the part of a host's Env that only the oracle uses.
type future interface {
	// Future gives the workload, nil if there is none, and the clients of it
	// that this host serves. With pagePacing a page's objects follow it at once.
	Future() (w *workload.Workload, clients []workload.Client, pagePacing bool)
}

// oracle is a perfect predictor that looks one step ahead. A step is the next
// page, with its embedded objects, for which the client lacks anything; or with
// `pages: false`, the next such request alone.
//
// A server is not told of cache hits, so the oracle finds its place in a
// client's requests by searching forward for the URL. A prefetched object
// carries the hints that will be right when it is used.
type oracle struct {
	w          *workload.Workload
	pages      bool
	pagePacing bool
	maxHints   int
	atClient   bool

	scripts map[string]*script
	recent  memo.Table[*script]            // of scripts
	asked   map[workload.ObjectID]struct{} // scratch
	hints   []Hint
}

// script is one client's requests and how far it has come.
type script struct {
	requests []workload.Request
	marks    []mark
	page     int // where the page of its latest request starts
	can      Abilities
	forgets  bool // it has fetched something twice, so it may lack what it has had
}

type mark uint8

const (
	fetchable mark = 1 << iota // a prefetch could answer this request
	repeat                     // the client has had the object before
	passed                     // the request has been seen
)

func (o *oracle) PrefetchInit(env Env) error {
	o.pages = env.Bool("pages", true, "a step is a page with its objects; false: one request")
	o.maxHints, o.atClient = env.MaxHints(), env.Place() == AtClient
	var clients []workload.Client
	if f, ok := env.(future); ok {
		o.w, clients, o.pagePacing = f.Future()
	}
	if o.w == nil {
		return errors.New("it reads the future from a workload, so it works only in a scenario")
	}
	o.scripts = make(map[string]*script, len(clients))
	scripts := make([]script, len(clients))
	for i, c := range clients {
		scripts[i].requests = c.Requests
		o.scripts[c.Name] = &scripts[i]
	}
	return nil
}

func (o *oracle) UpdateStats(Access) {}

func (o *oracle) GetHints(a Access) []Hint {
	s, ok := o.recent.Get(a.Client)
	if !ok {
		s = o.scripts[a.Client]
		o.recent.Put(a.Client, s)
	}
	if s == nil {
		return nil
	}
	if s.marks == nil {
		s.can = a.Abilities
		o.prepare(s)
	}
	at := s.page
	for at < len(s.requests) && (s.marks[at]&passed != 0 || o.w.Objects[s.requests[at].Object].URL != a.URL) {
		at++
	}
	if at == len(s.requests) {
		return nil
	}
	if !a.Prefetch {
		s.marks[at] |= passed
		s.page = s.pageStart(at)
		s.forgets = s.forgets || !o.atClient && s.marks[at]&(fetchable|repeat) == fetchable|repeat
	}
	if !a.CarriesHints() {
		return nil
	}
	return o.step(s, at)
}

func (o *oracle) prepare(s *script) {
	if o.asked == nil || len(o.asked) > 64 { // clearing a large map is slow ever after
		o.asked = map[workload.ObjectID]struct{}{}
	}
	clear(o.asked)
	s.marks = make([]mark, len(s.requests))
	unforeseen := false // the page that the request belongs to
	for i, r := range s.requests {
		if r.BeginsPage() {
			unforeseen = r.Is(workload.Unforeseen)
		}
		object := &o.w.Objects[r.Object]
		whole := r.Mode == workload.Get || r.Mode == workload.Revalidate
		if !whole || object.Uncacheable || object.Status != http.StatusOK {
			continue
		}
		// No page is the sooner for a prefetch of these.
		if unforeseen || r.Is(workload.Background) || !o.usable(&r, s.can) {
			o.asked[r.Object] = struct{}{}
			continue
		}
		s.marks[i] = fetchable
		if _, had := o.asked[r.Object]; had && !o.w.AsLogged {
			s.marks[i] |= repeat
		}
		o.asked[r.Object] = struct{}{}
	}
}

// usable reports whether a hint would spare r its request, or at least its body.
func (o *oracle) usable(r *workload.Request, can Abilities) bool {
	isPage := strings.Contains(o.w.Objects[r.Object].ContentType, "html")
	if isPage && can.NoPages || !isPage && can.NoObjects {
		return false
	}
	if o.w.Lifetimes == nil || isPage && can.StalePages && r.BeginsPage() {
		return true
	}
	lifetime := o.w.Lifetimes[r.Object]
	return lifetime.Fresh > 0 || lifetime.Validates && r.Mode == workload.Get
}

// step gives the hints for the response to request at.
func (o *oracle) step(s *script, at int) []Hint {
	o.hints = o.hints[:0]
	next, skip := at+1, 0
	if o.pages && o.pagePacing {
		// The page's own objects are asked for at once. Their responses share
		// out the next page's hints, which may be too many for one.
		for i := s.pageStart(at); i < at && !o.atClient && !s.can.OnPagesOnly; i++ {
			if s.lacks(i) || s.marks[i]&passed != 0 {
				skip += o.maxHints
			}
		}
		for next < len(s.requests) && !s.requests[next].BeginsPage() {
			next++
		}
	}
	found, onLaterPage := false, false
	for ; next < len(s.requests) && len(o.hints) < o.maxHints; next++ {
		r := &s.requests[next]
		if found && (r.BeginsPage() || !o.pages) {
			break
		}
		onLaterPage = onLaterPage || r.BeginsPage() || !o.pages
		if !s.lacks(next) {
			continue
		}
		found = onLaterPage && s.marks[next]&repeat == 0
		if skip--; skip < 0 {
			o.hints = append(o.hints, Hint{o.w.Objects[r.Object].URL, 1})
		}
	}
	return o.hints
}

func (s *script) lacks(i int) bool {
	return s.marks[i] == fetchable || s.forgets && s.marks[i] == fetchable|repeat
}

func (s *script) pageStart(i int) int {
	for i > 0 && !s.requests[i].BeginsPage() {
		i--
	}
	return i
}
