package advise

// This file finds the links that no rule may fetch ahead. Those that look like
// actions are known by their words. A log shows one more kind, in any language: a link
// that mostly answers with a temporary redirect, as one that signs a visitor out does.
//
// Rules are public, and such a URL can be one person's secret, as a link that resets a
// password is. So a rule names only those that several people asked for, and the owner
// is told of the others.

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// maxExceptions is how many URLs of the log a rule names one by one.
const maxExceptions = 100

// actions are what a stock rule leaves out.
type actions struct {
	found    []analyze.LeftOut // in the log, the most asked for first
	patterns []string
}

// findActions also denies them in the scenario, so that no strategy is credited with one.
func (l *Log) findActions() {
	links, surrogate := linksOf(l.w), &l.settings.Surrogate
	prefixes := l.spellDenied()
	for _, extension := range links.downloads {
		l.actions.patterns = append(l.actions.patterns, "/*"+extension)
	}
	reasons, hasOthers := links.suspects(surrogate.Denied())
	var named []string // as expressions
	listed := map[analyze.LeftOut]bool{}
	for _, url := range slices.SortedFunc(maps.Keys(reasons), func(a, b string) int {
		return cmp.Or(links.byURL[b].asked-links.byURL[a].asked, cmp.Compare(a, b))
	}) {
		file, _, _ := strings.Cut(url, "?")
		pattern, expression, target := deploy.PathPattern(file), regexp.QuoteMeta(file)+`(\?|$)`, links.byPath[file]
		if hasOthers[file] {
			pattern, expression, target = deploy.URLPattern(url), regexp.QuoteMeta(url)+`$`, links.byURL[url]
		}
		entry := analyze.LeftOut{URL: withoutValues(url), Reason: reasons[url]}
		switch {
		case deploy.InActionPatterns(url), slices.Contains(named, expression):
		case slices.ContainsFunc(prefixes, func(p *regexp.Regexp) bool { return p.MatchString(url) }):
		case target.isPublic() && len(named) < maxExceptions:
			l.actions.patterns, named = append(l.actions.patterns, pattern), append(named, expression)
		default:
			entry.ToCheck = true
		}
		if !listed[entry] {
			listed[entry], l.actions.found = true, append(l.actions.found, entry)
		}
	}
	for _, extension := range links.downloads {
		l.actions.found = append(l.actions.found, analyze.LeftOut{URL: "/*" + extension, Reason: "no stock rule fetches a link to it, since it is a file and not a page"})
	}
	if named != nil {
		all := regexp.MustCompile(`^(` + strings.Join(named, "|") + `)`)
		surrogate.Deny = append(slices.Clip(surrogate.Deny), scenario.Pattern{Regexp: all})
	}
}

// suspects says why each URL may be an action, and which paths have other URLs too.
func (l links) suspects(denied []*regexp.Regexp) (reasons map[string]string, hasOthers map[string]bool) {
	reasons, hasOthers = map[string]string{}, map[string]bool{}
	for url, t := range l.byURL {
		switch file, _, _ := strings.Cut(url, "?"); {
		case hint.Action(url):
			reasons[url] = "it looks like an action"
		case !hint.IntentCovers(url, denied):
			reasons[url] = "it is denied"
		case t.clicked && 2*t.redirected > t.asked:
			reasons[url] = "it answers with a temporary redirect, as an action often does"
		default:
			hasOthers[file] = true
		}
	}
	return reasons, hasOthers
}

// spellDenied begins the patterns, with the words of actions and the user's own
// expressions. It returns those of the second that a pattern can spell.
func (l *Log) spellDenied() (spelt []*regexp.Regexp) {
	l.actions.patterns = deploy.ActionPatterns()
	for _, expression := range l.settings.Surrogate.Denied() {
		if pattern, ok := deploy.PrefixPattern(expression.String()); ok {
			l.actions.patterns, spelt = append(l.actions.patterns, pattern), append(spelt, expression)
		} else {
			l.warnings = append(l.warnings, fmt.Sprintf("A browser's rules can take only a denied beginning, such as ^/konto/. "+
				"For %s they name the matching URLs that several people asked for, and cover no others.", expression))
		}
	}
	return spelt
}

var queryValue = regexp.MustCompile(`=[^&;]+`)

// withoutValues keeps a password or a token in a query out of the report.
func withoutValues(url string) string { return queryValue.ReplaceAllString(url, "=…") }
