package intermediary

import (
	"net/http"
	"slices"
	"strings"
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
	// MaxHead is the size within which its own hints must leave a response's head; 0 has no limit.
	MaxHead unit.Bytes
	// AnyPage says that hints for pages go out in a way that lets a browser use even one that it may not store.
	AnyPage bool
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
	Answer    *hint.Answer      // goes with Access
	HeadBytes unit.Bytes        // its size so far; needed only with a MaxHead
	Upstream  []string          // the hints that it came with
	SavesData bool
	Cache     interface{ Cached(url string) bool } // whether a fresh copy would suit this client; for OnlyCached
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
		keep = r.Cache.Cached
	}
	return hint.Merge(make([]string, 0, len(send)+len(r.Upstream)), h.Rule, send, r.Upstream, h.MaxHints, keep), own
}

// predict gives the predictor's hints that the guard lets through.
func (h *Hinter) predict(r *Response) []string {
	a := r.Access
	a.Uncacheable = !r.Answer.Reusable
	hints := h.Predictor.Hints(a)
	h.Lock()
	defer h.Unlock()
	if h.Guard.ObserveAnswer(a, r.Answer); len(hints) == 0 {
		return nil
	}
	// A member whose page may not be stored will be given the next one on the same terms.
	member := r.Answer.Credentials != nil && !r.Answer.Reusable && hint.IsPage(a.ContentType)
	to := hint.Recipient{Credentials: r.Answer.Credentials, Room: h.Room(r.HeadBytes), NoPages: member && !h.AnyPage}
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
	h.Predictor.Update(a)
	if h.Guard.TooLarge(size) { // its head may not have said so
		h.Lock()
		defer h.Unlock()
		h.Guard.BarAsDownload(a.URL)
	}
}

// ReadAnswer reads an exchange's headers for the guard, by the rules of a shared cache.
func ReadAnswer(shared cache.Rules, x cache.Exchange) hint.Answer {
	if x.Status == http.StatusNotModified || x.Status == http.StatusPartialContent {
		x.Status = http.StatusOK
	}
	browser := cache.Rules{Epoch: shared.Epoch}.Judge(x)
	disposition, _, _ := strings.Cut(x.Response.Get("Content-Disposition"), ";")
	a := hint.Answer{
		Reusable: browser.Storable, Fresh: browser.Freshness.Lifetime > 0, Credentials: cache.Credentials(x.Request),
		Personal: cache.Personal(x.Response, nil), Attachment: strings.EqualFold(strings.TrimSpace(disposition), "attachment"),
	}
	if a.Personal {
		return a
	}
	if a.Public = shared.Judge(x).Storable; !a.Public && a.Credentials != nil && x.Request["Authorization"] == nil {
		x.Request = http.Header{"Cache-Control": x.Request["Cache-Control"]} // as a stranger would ask
		a.Guarded = shared.Judge(x).Storable
		a.Public = a.Guarded
	}
	return a
}
