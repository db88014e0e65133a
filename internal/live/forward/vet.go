package forward

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// errChangesState answers a prefetch in the origin's place. A browser drops it, and asks again at the click.
var errChangesState = &Refusal{http.StatusServiceUnavailable, "This page is not prefetched, because its answer would set a cookie or redirect."}

// mayBeHinted reports whether x is a real browser's prefetch that a hint of ours may have caused.
func (x *Exchange) mayBeHinted() bool {
	h := x.Asked.Header
	purpose := h.Get("Sec-Purpose") // frameworks mark theirs otherwise
	if !x.role.Guard.RealSite || !x.Marks.Prefetch || purpose == "" || x.Muted && !x.StrayHints {
		return false
	}
	// A search engine's page has its results prefetched, without cookies.
	if !x.role.Guard.CrossSite && (strings.Contains(purpose, "anonymous-client-ip") || h.Get("Sec-Fetch-Site") == "cross-site") {
		return false
	}
	x.hinter.Lock()
	defer x.hinter.Unlock()
	return x.hinter.Guard.MayHaveHinted(x.Name) // with its tags, since no hint of ours has any
}

// VetPrefetch follows ChooseHints. It refuses to pass on the answer to a browser's
// prefetch if that would change the browser's state, or lead it to a URL that no
// rule has seen. A URL may do so for some visitors only, so no guard can know beforehand.
func (x *Exchange) VetPrefetch(resp *http.Response) error {
	if !x.answer.Hinted || !x.unfitForPrefetch(resp) {
		return nil
	}
	resp.Body.Close()
	return errChangesState
}

func (x *Exchange) unfitForPrefetch(resp *http.Response) bool {
	return x.answer.Personal || resp.StatusCode/100 == 3 && resp.Header["Location"] != nil
}

// Changed follows ChooseHints. It reports whether resp shows that the visitor or the
// site has changed, so that pages which were prefetched before may be out of date.
func (x *Exchange) Changed(resp *http.Response) bool {
	byGet := x.answer.Personal || x.access.Method != "" && !x.answer.Public && resp.StatusCode < http.StatusBadRequest && hint.Action(x.Name)
	return (cache.Invalidates(x.Asked.Method, resp.StatusCode) || byGet && !x.Marks.Prefetch) && !hint.TakesReports(x.Name)
}
