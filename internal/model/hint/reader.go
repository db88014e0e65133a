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
	Proxied     bool // its requests come through a proxy
	Touch       bool // its user seldom hovers over a link before following it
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
	a := predictor.Abilities{OnPagesOnly: r.OnPagesOnly, NoPages: r.NoLink, NoObjects: r.NoLink, Proxied: r.Proxied}
	if way.UsesRules() && r.Rules != RulesAsLinks {
		follows := r.Rules == RulesFollowed
		a.NoPages, a.StalePages, a.Prerenders = !follows, follows, follows && way == scenario.ByPrerender
	}
	return a
}

// PolicyField is the field that ForbidsLinks reads.
const PolicyField = "Content-Security-Policy"

// ForbidsLinks reports whether a page with this header may prefetch nothing from its
// own host by a Link hint. A policy with a default-src allows a prefetch only of what
// one of its directives allows. Their ports and paths are not looked at.
func ForbidsLinks(h http.Header, host string) bool {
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
					allows = allows || allowsHost(source, host)
				}
			}
			if hasDefault && !allows {
				return true
			}
		}
	}
	return false
}

// allowsHost reports whether one source of a policy covers the page's own host.
func allowsHost(source, host string) bool {
	if source == "'self'" || source == "http:" || source == "https:" {
		return true
	}
	if _, rest, ok := strings.Cut(source, "://"); ok {
		source = rest
	}
	name := func(authority string) string { return authority[:strings.IndexAny(authority+"/", ":/")] }
	suffix, wild := strings.CutPrefix(name(source), "*")
	return name(source) == name(host) || wild && strings.HasSuffix(name(host), suffix)
}
