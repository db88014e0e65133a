package intermediary

import (
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Rules cover only the pages that a user goes to, and only a page can carry them.
// So under rules a page's hints are divided: pages go in a file of rules, and other
// objects stay in Link. Pages have the first call on the room for hints.

// Spelling is how a surrogate hints.
type Spelling struct {
	Way scenario.HintWay
	// StalePages says that clients follow the rules, and so can use a page that is stale on arrival.
	StalePages bool
	intent     string // the file of the stock rule that goes with every page, if there is one
	onHover    bool   // that rule is moderate
}

// SpellingOf reads a surrogate's settings. followed says whether any of its clients follows rules.
func SpellingOf(s *scenario.Surrogate, followed bool) Spelling {
	spelling := Spelling{Way: s.Hints, StalePages: followed && s.Hints.UsesRules()}
	if s.HasIntent() {
		spelling.intent = hint.Speculation{Intent: s.Intent, Prerender: s.IntentPrerenders()}.URL()
		spelling.onHover = s.Intent == scenario.Moderate
	}
	return spelling
}

// abilities tells a predictor what a client can use, and what the stock rule does for it anyway.
func (s *Spelling) abilities(r hint.Reader) predictor.Abilities {
	a := r.Abilities(s.Way)
	if s.intent != "" && r.Rules == hint.RulesFollowed {
		a.OnPress, a.OnHover = true, s.onHover && !r.Touch
	}
	return a
}

// IsPage reports whether a response for url is a page. A redirect is none. A 304
// names no type, and then the type that url had before counts.
func (h *Hinter) IsPage(url string, status int, contentType string) bool {
	switch {
	case status/100 == 3 && status != http.StatusNotModified:
		return false
	case contentType != "":
		return hint.IsPage(contentType)
	}
	h.Lock()
	defer h.Unlock()
	return h.Guard.Page(url)
}

// KeepsStale reports whether a response is to be read with cache.Rules.KeepsStale.
func (h *Hinter) KeepsStale(url string, status int, contentType string) bool {
	return h.StalePages && h.IsPage(url, status, contentType)
}

// pagesFirst returns hints with those for pages before the others. The result lasts while h is locked.
func (h *Hinter) pagesFirst(hints []predictor.Hint) []predictor.Hint {
	h.ordered = h.ordered[:0]
	pages := 0
	for _, one := range hints {
		if h.Guard.Page(one.URL) {
			h.ordered = slices.Insert(h.ordered, pages, one)
			pages++
		} else {
			h.ordered = append(h.ordered, one)
		}
	}
	return h.ordered
}

// Head is the head of a response to a GET, before its hints are added.
type Head struct {
	URL         string
	Status      int
	ContentType string
	Bytes       unit.Bytes // needed only with a MaxHead
}

// Spell turns the hints that Hint chose for a response into those to give hint.Add,
// with the stock rule if there is one. It also returns the chosen ones for which
// there was room.
func (h *Hinter) Spell(chosen []string, head *Head) (spelt, kept []string) {
	listed := h.Way.UsesRules() && len(chosen) > 0
	stock := h.intent != "" && (!h.NoneOn304 || head.Status != http.StatusNotModified)
	if !listed && !stock || !h.IsPage(head.URL, head.Status, head.ContentType) {
		return chosen, chosen
	}
	h.Lock()
	defer h.Unlock()
	site, room := hint.Site(head.URL), h.Room(head.Bytes)
	for kept = chosen; ; kept = kept[:len(kept)-1] {
		if spelt = h.divide(site, kept); stock {
			spelt = slices.Insert(spelt, 0, site+h.intent)
		}
		if hint.HeaderBytes(spelt) <= room {
			return spelt, kept
		}
		if len(kept) == 0 {
			return nil, nil
		}
	}
}

// divide returns hints with one file of rules in the place of the pages, if that is the way. h is locked.
func (h *Hinter) divide(site string, hints []string) (divided []string) {
	rules := hint.Speculation{Prerender: h.Way == scenario.ByPrerender}
	for _, name := range hints {
		if h.Way.UsesRules() && h.Guard.Page(name) {
			rules.Pages = append(rules.Pages, name[len(hint.Site(name)):])
		} else {
			divided = append(divided, name)
		}
	}
	if rules.Pages == nil {
		return divided
	}
	return slices.Insert(divided, 0, site+rules.URL())
}
