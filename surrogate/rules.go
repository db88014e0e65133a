package surrogate

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/unit"
)

// The Speculation-Rules field names a file of rules. Ours lists the pages in
// its own query, so that it needs no state, and any replica or cache can serve it.
const (
	rulesField = "Speculation-Rules"
	rulesPath  = "/.prefetchlab/rules.json"
	rulesKey   = "url"
)

// addRules hints pages by rules, which cover navigations only, and other
// objects in Link. It returns the hints for which there was room.
func (s *Surrogate) addRules(h http.Header, hints []string) []string {
	s.role.Hinter.Lock()
	isPage := make([]bool, len(hints))
	for i, name := range hints {
		isPage[i] = s.role.Hinter.Guard.Page(name)
	}
	s.role.Hinter.Unlock()

	room := s.role.Hints.Room(forward.HeadBytes(http.StatusOK, h, false))
	for ; ; hints = hints[:len(hints)-1] {
		var pages, objects []string
		for i, name := range hints {
			if isPage[i] {
				pages = append(pages, name)
			} else {
				objects = append(objects, name)
			}
		}
		if pages == nil {
			hint.Add(h, objects)
			return hints
		}
		value := `"` + rulesPath + "?" + url.Values{rulesKey: pages}.Encode() + `"`
		if unit.Bytes(len(rulesField+": \r\n")+len(value))+hint.HeaderBytes(objects) <= room {
			hint.Add(h, objects)
			h[rulesField] = append(slices.Clip(h[rulesField]), value)
			return hints
		}
	}
}

// dropSpeculations has the browser drop the pages that rules made it fetch, if
// this request has changed the site. It keeps them whatever their headers say,
// and they may show what has just changed, such as a basket.
func dropSpeculations(resp *http.Response) {
	resp.Header["Clear-Site-Data"] = append(slices.Clip(resp.Header["Clear-Site-Data"]), `"prefetchCache", "prerenderCache"`)
}

type ruleSet struct {
	Prefetch []rule `json:"prefetch"`
}

type rule struct {
	Source string   `json:"source"`
	URLs   []string `json:"urls"`
}

// serveRules answers only for a list that addRules could have written.
func serveRules(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "Rules can only be read.", http.StatusMethodNotAllowed)
		return
	}
	var pages []string
	if unit.Bytes(len(r.URL.RawQuery)) <= hint.DefaultMaxBytes {
		pages = r.URL.Query()[rulesKey]
	}
	if pages == nil || slices.ContainsFunc(pages, func(name string) bool {
		return !hint.Safe(name) || hint.Site(name) != "" || hint.Action(name)
	}) {
		http.Error(w, "There are no such rules.", http.StatusNotFound)
		return
	}
	w.Header().Set("Content-Type", "application/speculationrules+json")
	w.Header().Set("Cache-Control", "max-age=86400")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_ = json.NewEncoder(w).Encode(ruleSet{[]rule{{"list", pages}}}) // a client that has left needs no answer
}
