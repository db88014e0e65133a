package hint

// An origin may send Speculation Rules of its own. Their file must be fetched
// before a proxy can know which pages it lists.

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

// Limits on another server's rules.
const (
	MaxRulesFile   = 64 << 10 // bytes
	maxRulesFiles  = 4        // in one response
	maxListedPages = 64       // in one file
)

// ForeignRules names the files of rules in h that are not ours, as Resolve does against base.
func ForeignRules(h http.Header, base string) (files []string) {
	for _, list := range h[rulesField] {
		for rulesIn(list) == "" && list != "" && len(files) < maxRulesFiles {
			var item string
			item, list = cutUnquoted(list, ',')
			item, _ = cutUnquoted(item, ';')
			ref, quoted := strings.CutPrefix(strings.TrimSpace(item), `"`)
			if name := Resolve(base, strings.TrimSuffix(ref, `"`)); quoted && Safe(name) {
				files = append(files, name)
			}
		}
	}
	return files
}

// DropForeignRules takes every such file out of h. It does not write to the slice that h held.
func DropForeignRules(h http.Header) {
	ours := slices.DeleteFunc(slices.Clone(h[rulesField]), func(line string) bool { return rulesIn(line) == "" })
	if delete(h, rulesField); len(ours) > 0 {
		h[rulesField] = ours
	}
}

// ListedPages are the pages that a file of rules asks a browser to load at once, as
// Resolve names them. The file has the given name, and came with the page named document.
// Rules that wait for the user, or that match a page's links, list none (HTML Standard, 7.6.1).
func ListedPages(file []byte, name, document string) (pages []string) {
	var set struct{ Prefetch, Prerender []json.RawMessage } // one bad rule does not spoil the rest
	if len(file) > MaxRulesFile || json.Unmarshal(file, &set) != nil {
		return nil
	}
	for _, text := range slices.Concat(set.Prefetch, set.Prerender) {
		var rule struct {
			URLs       []string
			Eagerness  string
			RelativeTo string `json:"relative_to"`
		}
		if json.Unmarshal(text, &rule) != nil || rule.Eagerness != "" && rule.Eagerness != "immediate" {
			continue
		}
		base := name
		if rule.RelativeTo == "document" {
			base = document
		}
		for _, ref := range rule.URLs {
			if page := Resolve(base, ref); Safe(page) && len(page) <= MaxURL && len(pages) < maxListedPages && !slices.Contains(pages, page) {
				pages = append(pages, page)
			}
		}
	}
	return pages
}
