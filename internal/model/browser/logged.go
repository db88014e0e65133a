// This file keeps the browser to what its log shows. With origin.lifetime set to
// logged, the browser does not guess what its cache would have answered. A logged
// request shows that it had no fresh copy, so only a prefetch can spare that
// request. An object that the log lacks shows that it had one, so a hint for that
// object is ignored.

package browser

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func (b *Browser) followsLog() bool { return b.catalog.workload.AsLogged }

// mayUse reports whether a cached copy may answer req, or make it conditional.
func (b *Browser) mayUse(req userRequest, entry cacheEntry) bool {
	if entry.unused == nil {
		return !b.followsLog()
	}
	return req.foreseeable(entry.unused.start)
}

// mayWaitFor reports whether req may take the response of a fetch under way.
func (b *Browser) mayWaitFor(req userRequest, f *Fetch) bool {
	if f.owner.Request != nil {
		return !b.followsLog()
	}
	return req.foreseeable(f.start) && (len(f.joined) == 0 || !b.followsLog())
}

// foreseeable reports whether a prefetch begun at that time may serve req. None
// from before it may serve a landing, a reload or the answer to a form.
func (req userRequest) foreseeable(prefetched time.Duration) bool {
	return req.page == nil || !req.page.first.Is(workload.Unforeseen) || prefetched >= req.page.start
}
