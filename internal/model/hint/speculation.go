// Speculation Rules reach a browser as a file, which a response names in its
// Speculation-Rules field. Our files say what they hold in their own query, so they
// need no state, and any replica or cache can serve them. To the rest of the
// project, the URL of such a file is one more hint: it travels in the same list as
// the others, and only its spelling in a header differs.

package hint

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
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
	intentKey    = "intent"
	prerenderKey = "prerender"
)

// Speculation is what one file of rules asks of a browser.
type Speculation struct {
	Pages []string // paths, to load at once
	// Intent, unless it is empty, has the browser load any link on the site once
	// its user seems about to click it.
	Intent    scenario.Intent
	Prerender bool // load a page with its objects, not only its HTML

	// Except are URL patterns that Intent leaves out. Only File reads them.
	Except []string
}

// IsRules reports whether a hint names a file of our rules.
func IsRules(name string) bool { return strings.HasPrefix(name[len(Site(name)):], rulesStart) }

// URL is the path and query of the file that holds s.
func (s Speculation) URL() string {
	text := append(make([]byte, 0, 256), rulesStart...)
	add := func(key, value string) {
		if len(text) > len(rulesStart) {
			text = append(text, '&')
		}
		text = append(append(append(text, key...), '='), url.QueryEscape(value)...)
	}
	if s.Intent != "" {
		add(intentKey, string(s.Intent))
	}
	if s.Prerender {
		add(prerenderKey, "1")
	}
	for _, page := range s.Pages {
		add(pageKey, page)
	}
	return string(text)
}

// ParseSpeculation is the reverse of URL. Anyone can ask for such a URL, so it
// takes only what a surrogate could have hinted.
func ParseSpeculation(name string) (s Speculation, ok bool) {
	text, ok := strings.CutPrefix(name[len(Site(name)):], rulesStart)
	if !ok || unit.Bytes(len(text)) > DefaultMaxBytes {
		return Speculation{}, false
	}
	query, _ := url.ParseQuery(text) // it gives the pairs that are well formed
	s = Speculation{Pages: query[pageKey], Intent: scenario.Intent(query.Get(intentKey)), Prerender: query.Has(prerenderKey)}
	unfit := func(page string) bool { return !Safe(page) || Site(page) != "" || Action(page) }
	switch {
	case s.Intent == "" && s.Pages != nil && !slices.ContainsFunc(s.Pages, unfit):
		return s, true
	case s.Pages == nil && (s.Intent == scenario.Conservative || s.Intent == scenario.Moderate):
		return s, true
	}
	return Speculation{}, false
}

// IntentCovers reports whether a stock rule may have a browser load this URL. Those
// that look like actions are left out, and those whose path and query deny matches.
func IntentCovers(name string, deny []*regexp.Regexp) bool {
	return !Action(name) && !denied(name, deny)
}

// rule is one entry of the file, and condition a part of its "where" (HTML Standard, 7.6.1).
type rule struct {
	Source    string          `json:"source"`
	URLs      []string        `json:"urls,omitempty"`
	Where     *condition      `json:"where,omitempty"`
	Eagerness scenario.Intent `json:"eagerness,omitempty"`
}

type condition struct {
	And      []condition `json:"and,omitempty"`
	Not      *condition  `json:"not,omitempty"`
	Href     []string    `json:"href_matches,omitempty"`
	Selector string      `json:"selector_matches,omitempty"`
}

// File is the content of the file that holds s.
func (s Speculation) File() []byte {
	var rules []rule
	if s.Pages != nil {
		rules = append(rules, rule{Source: "list", URLs: s.Pages})
	}
	if s.Intent != "" {
		where := []condition{{Href: []string{"/*"}}, {Not: &condition{Selector: "a[rel~=nofollow], a[download]"}}}
		if s.Except != nil {
			where = append(where, condition{Not: &condition{Href: s.Except}})
		}
		rules = append(rules, rule{Source: "document", Where: &condition{And: where}, Eagerness: s.Intent})
	}
	action := "prefetch"
	if s.Prerender {
		action = "prerender"
	}
	file, _ := json.Marshal(map[string][]rule{action: rules}) // strings always marshal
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
