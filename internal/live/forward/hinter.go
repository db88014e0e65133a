package forward

import (
	"bytes"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// GuardMemory bounds what a role that stands alone remembers of URLs.
const GuardMemory = 16 << 20

// Hinter calls a role's hooks, and passes their hints through its guard.
type Hinter struct {
	Host *predictorhost.Host // nil: no predictor
	CDN  bool                // the role acts for the origin

	sync.Mutex // of Guard
	Guard      *hint.Guard

	spent atomic.Int64 // nanoseconds in the hooks
}

func (h *Hinter) update(a *predictor.Access) {
	began := time.Now()
	h.Host.Update(a)
	h.spent.Add(int64(time.Since(began)))
}

// TakeReports tells the predictor of the prefetch hits that a request reports.
func (h *Hinter) TakeReports(x *Exchange) {
	if h.Host == nil {
		return
	}
	for _, r := range x.Marks.Reports {
		a := hint.Reported(r, x.Marks.Client, x.hop.Clock.Start().Add(x.Start))
		h.update(&a)
	}
}

// Predict returns the predictor's hints that may go out with resp.
func (h *Hinter) Predict(x *Exchange, resp *http.Response) []string {
	if h.Host == nil || !hint.Hooked(x.Asked.Method) || resp.StatusCode == http.StatusSwitchingProtocols {
		return nil
	}
	public, reusable, needs := h.judge(x, resp)
	x.access = predictor.Access{
		Time: x.hop.Clock.Start().Add(x.Start), Client: x.Marks.Client, Method: http.MethodGet, URL: x.Name, Referer: x.referer(),
		Status: resp.StatusCode, Size: resp.ContentLength, ContentType: resp.Header.Get("Content-Type"),
		Uncacheable: !reusable, Prefetch: x.Marks.Prefetch,
	}
	a := &x.access
	if h.Host.WantsHeaders() { // a hook that hangs may read on while we write
		a.RequestHeader, a.ResponseHeader = x.Asked.Header.Clone(), resp.Header.Clone()
	}
	if h.Host.WantsLinks() && a.Status == http.StatusOK && hint.IsPage(a.ContentType) {
		x.page = new(bytes.Buffer)
	}
	began := time.Now()
	hints := h.Host.Hints(a)
	h.spent.Add(int64(time.Since(began)))
	h.Lock()
	defer h.Unlock()
	h.Guard.Observe(a, public)
	h.Guard.Restrict(a, needs)
	if len(hints) == 0 {
		return nil
	}
	return h.Guard.SelectFor(cache.Credentials(x.Asked.Header), nil, a, hints)
}

// judge reports whether a shared cache may keep the object that resp is of, and
// whether a browser may. If only the request's credentials stand in the way of
// sharing, the object counts as public among those who have the same ones.
func (h *Hinter) judge(x *Exchange, resp *http.Response) (public, reusable bool, needs []string) {
	whole := cache.Exchange{Request: x.Asked.Header, Status: resp.StatusCode, Response: resp.Header, Asked: x.Start, Received: x.Start}
	if whole.Status == http.StatusNotModified || whole.Status == http.StatusPartialContent {
		whole.Status = http.StatusOK
	}
	epoch := x.hop.Clock.Start()
	shared := cache.Rules{Epoch: epoch, Shared: true, CDN: h.CDN}
	if !cache.Personal(resp.Header, nil) {
		if public = shared.Judge(whole).Storable; !public && whole.Request["Authorization"] == nil {
			anonymous := whole
			anonymous.Request = http.Header{"Cache-Control": whole.Request["Cache-Control"]}
			public, needs = shared.Judge(anonymous).Storable, cache.Credentials(whole.Request)
		}
	}
	if public && resp.Header["Cdn-Cache-Control"] == nil {
		return true, true, needs
	}
	return public, cache.Rules{Epoch: epoch}.Judge(whole).Storable, needs
}

// referer is the request's Referer, in the form of its own name.
func (x *Exchange) referer() string {
	referer := x.Asked.Header.Get("Referer")
	if hint.OnSite(x.Name, x.Asked.Host, referer) {
		return referer[len(hint.Site(referer)):]
	}
	return referer
}

// links are those of the page that x has sent, in the form of its name.
func (x *Exchange) links() []string {
	if x.page == nil || x.Cut { // a part would replace the links of the whole
		return nil
	}
	return hint.CodedPageLinks(x.Name, x.Asked.Host, x.page, x.client.Header().Get("Content-Encoding"))
}

// Learn tells the predictor of a response that has ended.
func (h *Hinter) Learn(x *Exchange) {
	if x.access.Method != "" {
		x.access.Size, x.access.Links = x.Size(), x.links()
		if takes, err := strconv.ParseInt(x.takes, 10, 64); err == nil {
			x.access.Unsent = max(x.Size()-takes, 0)
		} else if x.abandoned {
			x.access.Unsent = max(x.Size()-x.Sent, 0)
		}
		h.update(&x.access)
	}
}
