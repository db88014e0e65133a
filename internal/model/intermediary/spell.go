package intermediary

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Rules cover only the pages that a user goes to, and only a page can carry them.
// So under rules a page's hints are divided: pages go in a file of rules, and other
// objects stay in Link. Pages have the first call on the room for hints.

// IsPage reports whether the response for url is a page. A 304 names no type, and
// then the type that url had before counts.
func (h *Hinter) IsPage(url, contentType string) bool {
	if contentType != "" {
		return hint.IsPage(contentType)
	}
	h.Lock()
	defer h.Unlock()
	return h.Guard.Page(url)
}

// pagesFirst returns hints with those for pages before the others. h is locked.
func (h *Hinter) pagesFirst(hints []predictor.Hint) []predictor.Hint {
	pages, objects := make([]predictor.Hint, 0, len(hints)), []predictor.Hint(nil)
	for _, one := range hints {
		if h.Guard.Page(one.URL) {
			pages = append(pages, one)
		} else {
			objects = append(objects, one)
		}
	}
	return append(pages, objects...)
}

// Spell turns the hints that Hint chose for a response into those to give hint.Add.
// It also returns the chosen ones for which a head of this size had room.
func (h *Hinter) Spell(chosen []string, url, contentType string, head unit.Bytes) (spelt, kept []string) {
	if !h.Way.UsesRules() || len(chosen) == 0 || !h.IsPage(url, contentType) {
		return chosen, chosen
	}
	h.Lock()
	defer h.Unlock()
	for kept = chosen; ; kept = kept[:len(kept)-1] {
		rules := hint.Speculation{Prerender: h.Way == scenario.ByPrerender}
		spelt = spelt[:0]
		for _, name := range kept {
			if h.Guard.Page(name) {
				rules.Pages = append(rules.Pages, name[len(hint.Site(name)):])
			} else {
				spelt = append(spelt, name)
			}
		}
		if rules.Pages != nil {
			spelt = slices.Insert(spelt, 0, hint.Site(url)+rules.URL())
		}
		if len(kept) == 0 || hint.HeaderBytes(spelt) <= h.Room(head) {
			return spelt, kept
		}
	}
}
