package intermediary

import (
	"net/http"
	"slices"
	"sync"
	"time"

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
	Spelling      // zero at a proxy
	MaxHints      int
	SaveDataHints int  // the most of its own for a client that sends Save-Data
	OnlyCached    bool // hint only what the cache holds fresh
	// NoneOn304 adds nothing to a 304, whose Link would replace that of a real
	// browser's copy, and so the origin's own links.
	NoneOn304 bool
	// ReaderOf tells which hints a client follows, from its name or its request. If nil, each follows all.
	ReaderOf func(client string, request http.Header) hint.Reader
	Proxied  bool // every client is behind a caching proxy
	// MaxHead is the size within which its own hints must leave a response's head; 0 has no limit.
	MaxHead unit.Bytes
}

// Hinter shows a predictor each request, and chooses the hints that go out.
// It is safe for concurrent use if the predictor is.
type Hinter struct {
	HintSettings
	Predictor Predictor // nil if there is none

	sync.Mutex // of the fields below
	Guard      *hint.Guard
	ordered    []predictor.Hint // memory for pagesFirst
}

// Response is what a Hinter needs to know of a response whose head is about to leave.
type Response struct {
	Access    *predictor.Access // nil unless Watches is true of the request
	Answer    *hint.Answer      // goes with Access
	HeadBytes unit.Bytes        // its size so far; needed only with a MaxHead
	Upstream  []string          // the hints that it came with
	Request   http.Header       // for ReaderOf; the virtual clock has none
	SavesData bool
	Cache     interface{ Cached(url string) bool } // whether a fresh copy would suit this client; for OnlyCached
	Withheld  func(url string, why hint.Reason)    // may be nil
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
	if h.NoneOn304 && r.Access != nil && r.Access.Status == http.StatusNotModified {
		send = nil
	}
	switch {
	case len(send)+len(r.Upstream) == 0:
		return nil, own
	case h.Rule == AddHints:
		return send, own
	}
	var keep func(string) bool
	if h.OnlyCached {
		keep = r.Cache.Cached
	}
	return hint.Merge(make([]string, 0, len(send)+len(r.Upstream)), h.Rule, send, r.Upstream, h.MaxHints, keep), own
}

// predict gives the predictor's hints that the guard lets through.
func (h *Hinter) predict(r *Response) []string {
	a := r.Access
	a.Uncacheable = !r.Answer.Reusable
	if a.Page = h.IsPage(a.URL, a.Status, a.ContentType); h.ReaderOf != nil {
		a.Abilities = h.abilities(h.ReaderOf(a.Client, r.Request))
	}
	a.Abilities.Proxied = a.Abilities.Proxied || h.Proxied
	a.Abilities.Shared = a.Abilities.Proxied && r.Answer.Public && r.Answer.Fresh
	hints := h.Predictor.Hints(a)
	h.Lock()
	defer h.Unlock()
	if h.Guard.ObserveAnswer(a, r.Answer); len(hints) == 0 {
		return nil
	}
	if h.Way.UsesRules() && a.Page {
		hints = h.pagesFirst(hints)
	}
	to := hint.Recipient{
		Credentials: r.Answer.Credentials, Host: r.Answer.Host, Room: h.Room(r.HeadBytes),
		Private: !r.Answer.Reusable && hint.IsPage(a.ContentType), Withheld: r.Withheld,
	}
	if r.Answer.Gives != nil {
		to.Credentials = slices.Concat(to.Credentials, r.Answer.Gives)
	}
	return h.Guard.SelectFor(&to, make([]string, 0, min(len(hints), h.MaxHints)), a, hints)
}

// lateFields is room for what is added to a head after its hints, such as Via and Transfer-Encoding.
const lateFields unit.Bytes = 128

// Room is how much the hints may add to a head of this size.
func (s *HintSettings) Room(head unit.Bytes) unit.Bytes {
	if s.MaxHead == 0 {
		return hint.DefaultMaxBytes
	}
	return min(s.MaxHead-head-lateFields, hint.DefaultMaxBytes)
}

// Learn tells the predictor of a response that has ended, with a body of size
// bytes. If the client left, or is known to be leaving, it took only so many.
func (h *Hinter) Learn(a *predictor.Access, size, taken unit.Bytes) {
	a.Size, a.Unsent = int64(size), int64(max(size-taken, 0))
	a.Page, a.Abilities = h.IsPage(a.URL, a.Status, a.ContentType), predictor.Abilities{}
	h.Predictor.Update(a)
}
