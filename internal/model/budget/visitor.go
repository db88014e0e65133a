package budget

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/predictor"
)

const (
	visitGap    seconds = 30 * 60 // of silence, which ends a visit
	trailLength         = 6       // views of a visit that are remembered
	maxCopies           = 512     // of one client; then all are forgotten, which costs only needless hints
)

// visitor is what is believed of one client.
type visitor struct {
	abilities    predictor.Abilities
	copies       map[id]clientCopy
	trail        []*view // the last views of this visit, oldest first
	views        float64 // in this visit
	returning    bool    // it has made an earlier visit
	sendsReferer bool    // so a page that it asks for without one was not clicked on
	reportsHits  bool
	redirected   bool // it has been redirected since its latest view

	// When its latest page and its latest prefetch will have arrived, at the assumed rate.
	loadedBy, prefetchedBy seconds
}

// clientCopy is something that a client has been sent.
type clientCopy struct {
	unused   bool    // it was prefetched, and is not known to have been used
	hintedBy id      // the page that the prefetch named as its Referer
	worth    float64 // the bytes that its use would spare
	assumed  float64 // the share of that which has been booked as used, without proof
}

func (v *visitor) set(i id, c clientCopy) {
	if v.copies == nil || len(v.copies) >= maxCopies {
		v.copies = map[id]clientCopy{}
	}
	v.copies[i] = c
}

// hasUsed reports whether the client has asked for something, or used a prefetch of it.
func (v *visitor) hasUsed(i id) bool {
	c, has := v.copies[i]
	return has && !c.unused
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
