package predictor

import "github.com/prefetchlab/prefetchlab/internal/model/random"

const (
	visitGap  seconds = 30 * 60 // of silence, which ends a visit
	glance    seconds = 1       // a view shorter than this is a redirect, a frame or a robot's
	promptly  seconds = 1       // how soon a page's object is asked for, transfers apart
	habitGain         = 0.3     // how far one view moves a habit
)

// visitor is what budget believes of one client.
type visitor struct {
	id id
	holdings
	trail    []view  // the last views of this visit, oldest first
	step     int32   // counts its views, glances apart
	views    int32   // and with them
	visitLen float32 // views in this visit
	habits

	// When these will have arrived, at the assumed rate.
	loadedBy, prefetchedBy, strayedBy seconds

	reports bool    // it tells of its hits
	ahead   []id    // the last pages that it prefetched, of those with objects
	strays  []id    // objects of one of those, which its witness will name
	queue   []offer // hints for which the page's own response had no room
}

// has reports whether the client can be taken to have a copy of an object.
func (b *budget) has(h holding, object id) bool {
	if h.state != held || b.atClient {
		return h.state == prefetched
	}
	r := b.stats(object)
	return r == nil || !r.perishable()
}

// current is nil between visits.
func (v *visitor) current(now seconds) *view {
	if n := len(v.trail); n > 0 && now-v.trail[n-1].at < visitGap {
		return &v.trail[n-1]
	}
	return nil
}

// loading reports whether the client's page may still be asking for its objects.
func (v *visitor) loading(now seconds) bool {
	return len(v.trail) > 0 && now <= v.loadedBy+promptly
}

func (v *visitor) straying(now seconds) bool { return len(v.strays) > 0 && now <= v.strayedBy+promptly }

// position is a client on a page, as it is or as it would be after a click.
type position struct {
	name
	object   id
	previous random.Key           // the page before, or zero
	folders  [lookBack]random.Key // of the last views
	visitLen float32              // views before this one
	habits
}

// arrive gives v's position once it has gone to a page. A Referer, if it is
// known, corrects for the back button.
func (b *budget) arrive(v *visitor, object id, page name, referer string, now seconds) position {
	p := position{name: page, object: object, habits: v.habits}
	last := v.current(now)
	if last == nil {
		return p
	}
	p.previous, p.visitLen = last.page, v.visitLen
	for i, earlier := range v.trail {
		p.folders[i] = earlier.folder
	}
	if _, from := b.find(referer); from != nil && from.stats.page != page.page {
		p.previous = from.stats.page
	}
	_, next := b.situations.find(p.previous.Nth(onPage))
	p.predictable += (truth(next != nil && next.index(object) >= 0) - p.predictable) * habitGain
	p.hasty += (truth(now-v.loadedBy < glance) - p.hasty) * habitGain
	return p
}

func truth(b bool) float32 {
	if b {
		return 1
	}
	return 0
}
