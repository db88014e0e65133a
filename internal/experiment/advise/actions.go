package advise

// This file finds the links that no rule may fetch ahead. Those that look like
// actions are known by their words. A log shows one more kind, in any language: a link
// that mostly answers with a temporary redirect, as one that signs a visitor out does.

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/analyze"
	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/deploy"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// maxExceptions is how many URLs of the log a rule names one by one.
const maxExceptions = 100

// actions are what a stock rule leaves out.
type actions struct {
	found    []analyze.LeftOut // in the log, the most asked for first
	patterns []string
}

// target is what a log shows of a URL that visitors went to.
type target struct {
	asked, redirected int
	clicked           bool // on a page of the site, as far as the log tells
}

// findActions also denies them in the scenario, so that no strategy is credited with one.
func (l *Log) findActions() {
	links, downloads := l.links()
	given := l.settings.Surrogate.Denied()
	l.actions.patterns = slices.Concat(deploy.ActionPatterns(), l.deniedPatterns(), downloads)
	reasons, hasOthers := map[string]string{}, map[string]bool{}
	for url, link := range links {
		switch file, _, _ := strings.Cut(url, "?"); {
		case hint.Action(url):
			reasons[url] = "it looks like an action"
		case !hint.IntentCovers(url, given):
			reasons[url] = "it is denied"
		case link.clicked && 2*link.redirected > link.asked:
			reasons[url] = "it answers with a temporary redirect, as an action often does"
		default:
			hasOthers[file] = true
		}
	}
	var denied []string
	named, unnamed := map[string]bool{}, 0
	for _, url := range slices.SortedFunc(maps.Keys(reasons), func(a, b string) int { return cmp.Or(links[b].asked-links[a].asked, cmp.Compare(a, b)) }) {
		file, _, _ := strings.Cut(url, "?")
		pattern, expression := deploy.PathPattern(file), regexp.QuoteMeta(file)+`(\?|$)`
		if hasOthers[file] {
			pattern, expression = deploy.URLPattern(url), regexp.QuoteMeta(url)+`$`
		}
		switch {
		case deploy.InActionPatterns(url) || named[pattern]:
		case len(named) == maxExceptions:
			unnamed++
			continue
		default:
			named[pattern], l.actions.patterns, denied = true, append(l.actions.patterns, pattern), append(denied, expression)
		}
		l.actions.found = append(l.actions.found, analyze.LeftOut{URL: url, Reason: reasons[url]})
	}
	if unnamed > 0 {
		l.warnings = append(l.warnings, fmt.Sprintf("A rule names at most %d URLs to leave out, and the log has %d rarer ones that may be actions. "+
			"Cover them by their beginnings, as with --deny '^/go/'.", maxExceptions, unnamed))
	}
	if denied != nil {
		all := scenario.Pattern{Regexp: regexp.MustCompile(`^(` + strings.Join(denied, "|") + `)`)}
		l.settings.Surrogate.Deny = append(slices.Clip(l.settings.Surrogate.Deny), all)
	}
}

// links gives the pages and redirects that people asked for, and a pattern for each kind of file that they downloaded.
func (l *Log) links() (links map[string]*target, downloads []string) {
	const longest = 300 // a longer URL is not a link that many share
	links = map[string]*target{}
	hasReferers := slices.ContainsFunc(l.w.Clients, func(c workload.Client) bool {
		return slices.ContainsFunc(c.Requests, func(r workload.Request) bool { return r.Referer != workload.NoObject })
	})
	for _, c := range l.w.Clients {
		for _, r := range c.Requests {
			o := &l.w.Objects[r.Object]
			url := o.LoggedPath()
			if r.Embedded || r.Mode == workload.Head || len(url) > longest || !isLinkable(url) {
				continue
			}
			if extension := downloadExtension(url); extension != "" && !hint.IsPage(o.ContentType) {
				downloads = append(downloads, "/*"+extension)
			} else if hint.IsPage(o.ContentType) && hint.IsPage(workload.GuessType(url)) && o.Status != http.StatusNotFound {
				if links[url] == nil {
					links[url] = new(target)
				}
				links[url].note(o.Status, r.Referer != workload.NoObject || !hasReferers)
			}
		}
	}
	return links, slices.Compact(slices.Sorted(slices.Values(downloads)))
}

func (k *target) note(status int, clicked bool) {
	k.asked, k.clicked = k.asked+1, k.clicked || clicked
	if status == http.StatusFound || status == http.StatusSeeOther || status == http.StatusTemporaryRedirect {
		k.redirected++
	}
}

// isLinkable reports whether a browser could ask for url as it is spelt.
func isLinkable(url string) bool {
	return strings.HasPrefix(url, "/") && !strings.HasPrefix(url, "//") && !strings.Contains(url, "/.") && strings.ToValidUTF8(url, "") == url
}

// downloadExtension gives the extension of a document, an archive, a film or the like, or "".
func downloadExtension(url string) string {
	file, _, _ := strings.Cut(url, "?")
	kind := workload.GuessType(file)
	if hint.IsPage(kind) || strings.Contains(kind, "json") || workload.PartKindOf(kind) != workload.OtherPart && !strings.HasPrefix(kind, "image/") {
		return ""
	}
	return path.Ext(file) // GuessType knows it, so it is letters and digits
}

// deniedPatterns spells the user's own expressions as URL patterns, where that can be done.
func (l *Log) deniedPatterns() (patterns []string) {
	for _, expression := range l.settings.Surrogate.Deny {
		if pattern, ok := deploy.PrefixPattern(expression.String()); ok {
			patterns = append(patterns, pattern)
		} else {
			l.warnings = append(l.warnings, fmt.Sprintf("A browser's rules can take only a denied beginning, such as ^/konto/. "+
				"For %s they name the matching URLs of the log, and cover no others.", expression))
		}
	}
	return patterns
}
