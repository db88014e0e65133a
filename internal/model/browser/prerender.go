// A prerender is a speculation that goes on to load the page's objects. Which those
// are is a fact about the site, which the workload knows from a mirror or from all
// the views in the log. It does not depend on whether this user will open the page,
// or on what they will ask for there: an object that the page does not usually load
// is fetched after the click.

package browser

import (
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// addParts has a prerender, whose HTML has come, load the page's objects.
func (b *Browser) addParts(s *speculation) {
	s.hasParts = true
	images, parts := 0, b.catalog.partsOf(s.page().object)
	s.loads = slices.Grow(s.loads, len(parts))
	for _, part := range parts {
		if s.loadOf(part.Object) != nil {
			continue
		}
		use := useOf(&part, images)
		if s.loads = append(s.loads, objectLoad{object: part.Object, use: use}); use == firstImageUse {
			images++
		}
	}
}

// prerenderedSince returns when the prerender that the latest click adopted had all
// of its objects. It reports false unless there is one for this page, and it has them.
func (b *Browser) prerenderedSince(page workload.ObjectID) (time.Duration, bool) {
	s := b.adopted
	if s == nil || !s.hasParts || s.page().object != page {
		return 0, false
	}
	loading := func(l objectLoad) bool { return l.state == loadWaiting || l.state == loadRunning }
	return s.end, !slices.ContainsFunc(s.loads, loading)
}
