package hint

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Merge appends to dst the hints that a proxy sends under rule: its own, which
// have been through Select, before upstream's. It drops repeats and those that
// keep refuses, and stops at limit hints or DefaultMaxBytes. Keep may be nil.
// Each page in upstream's rules counts as a hint, and those that remain stay in rules.
func Merge(dst []string, rule scenario.HintRule, own, upstream []string, limit int, keep func(url string) bool) []string {
	if rule == scenario.OwnHints || rule == scenario.DropHints || !slices.ContainsFunc(upstream, IsRules) {
		return mergeURLs(dst, rule, own, upstream, limit, keep)
	}
	links := mergeURLs(nil, rule, own, Targets(upstream), limit, keep)
	for _, name := range upstream {
		rules, ok := ParseSpeculation(name)
		if ok && rules.Pages == nil && keep == nil { // a rule for whichever link the user turns to
			dst = append(dst, name)
		}
		rules.Pages = slices.DeleteFunc(rules.Pages, func(page string) bool { return !slices.Contains(links, Site(name)+page) })
		for _, page := range rules.Pages {
			links = slices.DeleteFunc(links, func(link string) bool { return link == Site(name)+page })
		}
		if len(rules.Pages) > 0 {
			dst = append(dst, Site(name)+rules.URL())
		}
	}
	return append(dst, links...)
}

// Targets are the URLs that hints ask for: a file of our rules stands for the pages that it lists.
func Targets(hints []string) []string {
	if !slices.ContainsFunc(hints, IsRules) {
		return hints
	}
	var urls []string
	for _, name := range hints {
		if !IsRules(name) {
			urls = append(urls, name)
		} else if rules, ok := ParseSpeculation(name); ok {
			for _, page := range rules.Pages {
				urls = append(urls, Site(name)+page)
			}
		}
	}
	return urls
}

func mergeURLs(dst []string, rule scenario.HintRule, own, upstream []string, limit int, keep func(url string) bool) []string {
	switch rule {
	case scenario.DropHints:
		return dst
	case scenario.PassHints:
		own = nil
	case scenario.OwnHints:
		upstream = nil
	}
	first, room := len(dst), DefaultMaxBytes-fieldBytes(linkField, -len(separator))
	for _, urls := range [...][]string{own, upstream} {
		for _, u := range urls {
			if len(dst)-first >= limit {
				return dst
			}
			cost := unit.Bytes(linkLen(u) + len(separator))
			if cost <= room && !slices.Contains(dst[first:], u) && (keep == nil || keep(u)) {
				dst, room = append(dst, u), room-cost
			}
		}
	}
	return dst
}
