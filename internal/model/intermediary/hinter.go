package intermediary

import (
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Predictor is the hooks of a running predictor.
type Predictor interface {
	Hints(*predictor.Access) []predictor.Hint
	Update(*predictor.Access)
}

// AddHints is a surrogate's rule: upstream's hints stay as they are, and its own
// follow them. A proxy has one of the rules in package scenario.
const AddHints scenario.HintRule = "add"

// HintSettings say which hints go out with a response.
type HintSettings struct {
	Rule          scenario.HintRule
	MaxHints      int
	SaveDataHints int  // the most of its own for a client that sends Save-Data
	OnlyCached    bool // hint only what the cache holds fresh
	// NoneOn304 adds nothing to a 304, whose Link would replace that of a real
	// browser's copy, and so the origin's own links.
	NoneOn304 bool
}

// Hinter shows a predictor each request, and chooses the hints that go out.
// It is safe for concurrent use if the predictor is.
type Hinter struct {
	HintSettings
	Predictor Predictor // nil if there is none

	sync.Mutex // of Guard
	Guard      *hint.Guard
}

// Response is what a Hinter needs to know of a response whose head is about to leave.
type Response struct {
	Access    *predictor.Access // nil unless Watches is true of the request
	Sharing   Sharing
	Upstream  []string // the hints that it came with
	SavesData bool
	Asker     Asker
}

// Asker answers what a Hinter only sometimes needs to know of a request.
type Asker interface {
	Credentials() []string  // as cache.Credentials names them
	Cached(url string) bool // a fresh copy of url would suit this client
}

// Watches reports whether the predictor is to see a request with this method.
func (h *Hinter) Watches(method string) bool { return h.Predictor != nil && hint.Hooked(method) }

// Arrived tells the predictor of the prefetch hits that a request reports.
func (h *Hinter) Arrived(marks *hint.Marks, epoch time.Time, at time.Duration) {
	for i := 0; h.Predictor != nil && i < len(marks.Reports); i++ {
		h.Predictor.Update(new(hint.Reported(marks.Reports[i], marks.Client, epoch.Add(at))))
	}
}

// Hint returns the hints to send with r, and the predictor's own, which a proxy
// may prefetch whether or not they are sent. Under AddHints, those to send leave
// out upstream's.
func (h *Hinter) Hint(r *Response) (send, own []string) {
	if r.Access != nil {
		own = h.predict(r)
	}
	send = own
	if h.Rule == AddHints && r.Upstream != nil {
		send = slices.DeleteFunc(slices.Clone(own), func(url string) bool { return slices.Contains(r.Upstream, url) })
	}
	if r.SavesData {
		send = send[:min(len(send), h.SaveDataHints)]
	}
	switch {
	case len(send)+len(r.Upstream) == 0, h.NoneOn304 && r.Access != nil && r.Access.Status == http.StatusNotModified:
		return nil, own
	case h.Rule == AddHints:
		return send, own
	}
	var keep func(string) bool
	if h.OnlyCached {
		keep = r.Asker.Cached
	}
	return hint.Merge(make([]string, 0, len(send)+len(r.Upstream)), h.Rule, send, r.Upstream, h.MaxHints, keep), own
}

// predict gives the predictor's hints that the guard lets through.
func (h *Hinter) predict(r *Response) []string {
	a := r.Access
	a.Uncacheable = !r.Sharing.Reusable
	hints := h.Predictor.Hints(a)
	h.Lock()
	defer h.Unlock()
	h.Guard.ObserveFor(r.Sharing.Needs, a, r.Sharing.Public)
	if len(hints) == 0 {
		return nil
	}
	return h.Guard.SelectFor(r.Asker.Credentials(), make([]string, 0, min(len(hints), h.MaxHints)), a, hints)
}

// Learn tells the predictor of a response that has ended, with a body of size
// bytes. If the client left, or is known to be leaving, it took only so many.
func (h *Hinter) Learn(a *predictor.Access, size, taken unit.Bytes) {
	a.Size, a.Unsent = int64(size), int64(max(size-taken, 0))
	h.Predictor.Update(a)
}

// Sharing is who may keep the object that a response is of.
type Sharing struct {
	Public   bool // a shared cache may, so it can be hinted to others
	Reusable bool // a browser may
	// Needs are the request's credentials, if only they keep a shared cache from
	// storing it. It then counts as public among those who have them.
	Needs []string
}

// JudgeSharing reads a response by the rules of a shared cache.
func JudgeSharing(shared cache.Rules, x cache.Exchange) (s Sharing) {
	if x.Status == http.StatusNotModified || x.Status == http.StatusPartialContent {
		x.Status = http.StatusOK
	}
	if !cache.Personal(x.Response, nil) {
		if s.Public = shared.Judge(x).Storable; !s.Public && x.Request["Authorization"] == nil {
			if s.Needs = cache.Credentials(x.Request); s.Needs != nil {
				anonymous := x
				anonymous.Request = http.Header{"Cache-Control": x.Request["Cache-Control"]}
				s.Public = shared.Judge(anonymous).Storable
			}
		}
	}
	// What a shared cache may keep, a browser may too, unless the two read different fields.
	s.Reusable = s.Public && x.Response["Cdn-Cache-Control"] == nil || cache.Rules{Epoch: shared.Epoch}.Judge(x).Storable
	return s
}
