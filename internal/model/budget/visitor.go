package budget

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/predictor"
)

const (
	visitGap    seconds = 30 * 60 // of silence, which ends a visit
	trailLength         = 8       // views of a visit that are remembered
	maxCopies           = 512     // of one client; then all are forgotten, which costs only needless hints
)

// visitor is what is believed of one client.
type visitor struct {
	abilities    predictor.Abilities
	copies       map[id]clientCopy
	trail        []*view // the last views of this visit, oldest first
	sendsReferer bool    // so a page that it asks for without one was not clicked on
	loadsObjects bool    // so it is no robot, and did not come with everything cached

	// GetHints leaves these for UpdateStats.
	opening        request // for a view that has not been counted
	hintedPrefetch id      // the latest prefetched page that went with hints

	// When its latest page and its latest prefetch will have arrived, at the assumed rate.
	loadedBy, prefetchedBy seconds
}

// clientCopy is something that a client has been sent. The zero value is one that it has used.
type clientCopy struct {
	unused     bool // it was prefetched, and is not known to have been used
	seenBefore bool // the client had used an earlier copy
	hintedBy   id   // the page that the prefetch named as its Referer
	at         seconds
	worth      float64 // the bytes that its use would spare
	assumed    float64 // the share of that which has been booked as used, without proof
}

// view is a client's stay on a page.
type view struct {
	page           id
	at             seconds
	contexts       contextKeys
	candidates     []candidate // for the next page
	clicked        []id        // the pages that the user went to from here
	onward         bool        // it came from a click
	objectsCounted bool
}

func (v *visitor) set(i id, c clientCopy) {
	if v.copies == nil || len(v.copies) >= maxCopies {
		v.copies = map[id]clientCopy{}
	}
	v.copies[i] = c
}

// prefetched notes that a hint on one page has had something fetched.
func (v *visitor) prefetched(i, by id, at seconds, worth float64) {
	c, had := v.copies[i]
	v.set(i, clientCopy{unused: true, seenBefore: had && !c.unused || c.seenBefore, hintedBy: by, at: at, worth: worth})
}

// current is the client's latest view, or nil.
func (v *visitor) current() *view {
	if len(v.trail) == 0 {
		return nil
	}
	return v.trail[len(v.trail)-1]
}

// viewOf is the latest view of a page in the trail, or nil.
func (v *visitor) viewOf(page id) *view {
	for _, w := range slices.Backward(v.trail) {
		if w.page == page {
			return w
		}
	}
	return nil
}

// loading reports whether the client's page may still be asking for its objects.
func (v *visitor) loading(now seconds) bool { return len(v.trail) > 0 && now <= v.loadedBy+1 }

// opensView reports whether q is a user's request for a page. So is a lone object that
// names no page of the site, if the client's others name none either.
func (v *visitor) opensView(q request) bool {
	lone := !v.loading(q.at) && q.referer == id{} && (q.hasReferer || !v.sendsReferer)
	return !q.prefetch && succeeded(q.status) && (!q.isObject || lone)
}

// cameFrom is the page on which the user clicked to make q, as far as is known.
func (v *visitor) cameFrom(q request) id {
	if last := v.current(); last != nil && !q.hasReferer && !v.sendsReferer && q.at-last.at <= visitGap {
		return last.page
	}
	return q.referer
}
