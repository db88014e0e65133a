// Speculation Rules reach a browser as a file, which a response names in its
// Speculation-Rules field. Our files say what they hold in their own query, so they
// need no state, and any replica or cache can serve them. To the rest of the
// project, the URL of such a file is one more hint: it travels in the same list as
// the others, and only its spelling in a header differs.

package hint

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// The file of rules.
const (
	RulesPath     = "/.prefetchlab/rules.json"
	RulesType     = "application/speculationrules+json"
	RulesLifetime = 24 * time.Hour
)

const (
	rulesField = "Speculation-Rules"
	rulesStart = RulesPath + "?"

	pageKey      = "url"
	prerenderKey = "prerender"
)

// Speculation is what one file of rules asks of a browser.
type Speculation struct {
	Pages     []string // paths, to load at once
	Prerender bool     // load each with its objects, not only its HTML
}

// IsRules reports whether a hint names a file of our rules.
func IsRules(name string) bool { return strings.HasPrefix(name[len(Site(name)):], rulesStart) }

// URL is the path and query of the file that holds s.
func (s Speculation) URL() string {
	query := url.Values{pageKey: s.Pages}
	if s.Prerender {
		query.Set(prerenderKey, "1")
	}
	return rulesStart + query.Encode()
}

// ParseSpeculation is the reverse of URL. Anyone can ask for such a URL, so it
// takes only what a surrogate could have hinted.
func ParseSpeculation(name string) (s Speculation, ok bool) {
	text, ok := strings.CutPrefix(name[len(Site(name)):], rulesStart)
	if !ok || unit.Bytes(len(text)) > DefaultMaxBytes {
		return Speculation{}, false
	}
	query, _ := url.ParseQuery(text) // it gives the pairs that are well formed
	s = Speculation{Pages: query[pageKey], Prerender: query.Has(prerenderKey)}
	unfit := func(page string) bool { return !Safe(page) || Site(page) != "" || Action(page) }
	if s.Pages == nil || slices.ContainsFunc(s.Pages, unfit) {
		return Speculation{}, false
	}
	return s, true
}

// rule is one entry of the file (HTML Standard, 7.6.1).
type rule struct {
	Source string   `json:"source"`
	URLs   []string `json:"urls,omitempty"`
}

// File is the content of the file that holds s.
func (s Speculation) File() []byte {
	action := "prefetch"
	if s.Prerender {
		action = "prerender"
	}
	file, _ := json.Marshal(map[string][]rule{action: {{Source: "list", URLs: s.Pages}}}) // strings always marshal
	return append(file, '\n')
}

// rulesBytes is the size of the line of Speculation-Rules that names one file.
func rulesBytes(name string) unit.Bytes { return fieldBytes(rulesField, len(`""`)+len(name)) }

// rulesIn returns the file that a line of Speculation-Rules names, or "" unless
// that is one of ours and no other.
func rulesIn(line string) string {
	name := strings.Trim(line, `"`)
	if len(name)+len(`""`) != len(line) || !Safe(name) || !IsRules(name) {
		return ""
	}
	return name
}

// AfterNotModified returns the hints of a stored response once a 304 has confirmed
// it. Each field that the 304 has replaces the stored one (RFC 9111, 3.2).
func AfterNotModified[T any](stored, sent []T, isRules func(T) bool) []T {
	if len(sent) == 0 {
		return stored
	}
	hasRules := slices.ContainsFunc(sent, isRules)
	hasLinks := slices.ContainsFunc(sent, func(h T) bool { return !isRules(h) })
	all := slices.Clip(sent)
	for _, h := range stored {
		if isRules(h) && !hasRules || !isRules(h) && !hasLinks {
			all = append(all, h)
		}
	}
	return all
}
