package hint

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// Reader is which hints a client follows. The zero Reader follows them all.
type Reader struct {
	OnPagesOnly bool // only those that come with a page that it shows
	NoLink      bool // none in a Link field
	Rules       RulesUse
}

// RulesUse is what a client makes of Speculation Rules.
type RulesUse uint8

// The uses.
const (
	RulesAsLinks  RulesUse = iota // it takes the pages that they list as plain hints
	RulesFollowed                 // it fetches the file, and keeps the pages ready for a click
	RulesIgnored
)

// Abilities tells a predictor what r can use, of hints that go out in this way.
func (r Reader) Abilities(way scenario.HintWay) predictor.Abilities {
	a := predictor.Abilities{OnPagesOnly: r.OnPagesOnly, NoPages: r.NoLink, NoObjects: r.NoLink}
	if way.UsesRules() && r.Rules != RulesAsLinks {
		follows := r.Rules == RulesFollowed
		a.NoPages, a.StalePages, a.Prerenders = !follows, follows, follows && way == scenario.ByPrerender
	}
	return a
}

// PolicyField is the field that ForbidsLinks reads.
const PolicyField = "Content-Security-Policy"

// ForbidsLinks reports whether a page with this header may prefetch nothing by a
// Link hint. A policy with a default-src allows a prefetch only of what one of its
// directives allows (CSP 3, 6.7.2.2). Which hosts those name is not looked at.
func ForbidsLinks(h http.Header) bool {
	for _, line := range h[PolicyField] {
		for policy := range strings.SplitSeq(strings.ToLower(line), ",") {
			hasDefault, allows := false, false
			for directive := range strings.SplitSeq(policy, ";") {
				words := strings.Fields(directive)
				if len(words) == 0 || !strings.Contains(words[0], "-src") {
					continue
				}
				hasDefault = hasDefault || words[0] == "default-src"
				for _, source := range words[1:] {
					allows = allows || source == "'self'" || source[0] != '\'' && source != "data:" && source != "blob:"
				}
			}
			if hasDefault && !allows {
				return true
			}
		}
	}
	return false
}
