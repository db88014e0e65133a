// Package deploy writes a way of prefetching as files that a site's owner can
// paste: Speculation Rules, and configuration for nginx, Apache and Caddy.
//
// URLs come from a log, and so from anyone. Those that stand in a configuration or a
// script must be lists.Plain, and each syntax then escapes what it still has to. Any
// other appears only in JSON.
package deploy

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/prefetchlab/prefetchlab/internal/experiment/advise/lists"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// RulesFolder is where the configurations expect the files of rules. They serve it at rulesPath.
const RulesFolder = "/var/www/" + rulesName

const (
	rulesName = "speculation"
	rulesPath = "/" + rulesName + "/"
)

// Site is all that a web server is to send with its pages.
type Site struct {
	// StockRule goes with every page, if it has an Intent.
	StockRule hint.Speculation
	// Prerenders says that of the pages in Pages.
	Prerenders bool
	// Pages is by path. lists.OtherPages stands for any that is not there.
	Pages map[string]Hints
}

// Hints go with one page.
type Hints struct {
	Pages    []string // in its rules
	Objects  []string // in Link
	Preloads []hint.Preload
}

// Files is the content of files, by their paths within one folder.
type Files map[string][]byte

// page is Hints as the values of header fields. An empty one is not sent.
type page struct {
	Path                  string
	Rules, Link, Preloads string
	list                  []byte // its own file of rules, if it has one
}

// config is what the templates see.
type config struct {
	Pages                           []page
	Other                           page
	HasRules, HasLinks, HasPreloads bool
	URLs                            []string // all that are hinted
}

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"pattern":     pattern,
	"apacheValue": strings.NewReplacer(`%`, `%%`, `"`, `\"`).Replace,
	"rulesPath":   func() string { return rulesPath },
	"rulesFolder": func() string { return RulesFolder },
	"rulesType":   func() string { return hint.RulesType },
	"beacons":     func() string { return hint.BeaconPattern },
	"rulesAge":    func() int { return int(hint.RulesLifetime.Seconds()) },
}).ParseFS(templateFiles, "templates/*"))

// Files gives the rules, the three servers' configurations, and a script that checks the hinted URLs.
func (s *Site) Files() (Files, error) {
	files, c := Files{}, config{}
	var stock []byte
	if s.StockRule.Intent != "" {
		stock = s.StockRule.File()
		files["rules.json"], files[fileName(stock)] = stock, stock
	}
	for _, path := range slices.Sorted(maps.Keys(s.Pages)) {
		h := s.Pages[path]
		c.URLs = slices.Concat(c.URLs, h.Pages, h.Objects)
		for _, p := range h.Preloads {
			c.URLs = append(c.URLs, p.URL)
		}
		if path != lists.OtherPages {
			c.Pages = append(c.Pages, s.page(path, h, stock))
		}
	}
	c.Other, c.URLs = s.page(lists.OtherPages, s.Pages[lists.OtherPages], stock), slices.Compact(slices.Sorted(slices.Values(c.URLs)))
	if err := c.check(); err != nil {
		return nil, err
	}
	for _, p := range append(slices.Clip(c.Pages), c.Other) {
		if p.list != nil {
			files[fileName(p.list)] = p.list
		}
		c.HasRules, c.HasLinks, c.HasPreloads = c.HasRules || p.Rules != "", c.HasLinks || p.Link != "", c.HasPreloads || p.Preloads != ""
	}
	names := []string{"apache.conf", "Caddyfile"}
	if c.HasRules || c.HasLinks {
		names = append(names, "nginx-http.conf", "nginx-server.conf")
	}
	if c.HasRules {
		files["rules.html"] = c.scriptTags(stock)
	}
	if len(c.URLs) > 0 {
		names = append(names, "check.sh")
	}
	for _, name := range names {
		var text strings.Builder
		if err := templates.ExecuteTemplate(&text, name, &c); err != nil {
			return nil, err
		}
		files[name] = []byte(text.String())
	}
	return files, nil
}

func (c *config) check() error {
	urls := slices.Clone(c.URLs)
	for _, p := range c.Pages {
		urls = append(urls, p.Path)
	}
	if i := slices.IndexFunc(urls, func(url string) bool { return !lists.Plain(url) }); i >= 0 {
		return fmt.Errorf("%q cannot safely stand in a server's configuration", urls[i])
	}
	return nil
}

// fileName names a file of rules for its content, so that a browser's copy is never out of date.
func fileName(rules []byte) string {
	sum := sha256.Sum256(rules)
	return fmt.Sprintf("%s/%x.json", rulesName, sum[:6])
}

func (s *Site) page(path string, h Hints, stock []byte) page {
	p := page{Path: path, Link: hint.Format(h.Objects)}
	if len(h.Pages) > 0 {
		p.list = hint.Speculation{Pages: h.Pages, Prerender: s.Prerenders}.File()
	}
	var names []string
	for _, rules := range [][]byte{stock, p.list} {
		if rules != nil {
			names = append(names, `"/`+fileName(rules)+`"`)
		}
	}
	p.Rules = strings.Join(names, ", ")
	preloads := make([]string, len(h.Preloads))
	for i, preload := range h.Preloads {
		preloads[i] = preload.String()
	}
	p.Preloads = strings.Join(preloads, ", ")
	return p
}

// scriptTags gives the rules as elements of HTML. Their JSON has no "<" to end an
// element with, since encoding/json escapes it, and a Plain path no ">" to end a comment.
func (c *config) scriptTags(stock []byte) (tags []byte) {
	add := func(where string, rules []byte) {
		if rules != nil {
			tags = fmt.Appendf(tags, "<!-- In %s -->\n<script type=\"speculationrules\">\n%s</script>\n", where, rules)
		}
	}
	add("every page", stock)
	others := "every page"
	for _, p := range c.Pages {
		if p.Rules != c.Other.Rules {
			add("the page "+p.Path, p.list)
			others = "every page that is not named above"
			if p.list == nil {
				tags = fmt.Appendf(tags, "<!-- The page %s has no list -->\n", p.Path)
			}
		}
	}
	add(others, c.Other.list)
	return tags
}

// pattern matches a Plain path up to end, which may also be the campaign tags of a link
// from elsewhere. PCRE and Go read it alike.
func pattern(path, end string) string {
	return regexp.QuoteMeta(path) + `(` + end + `|[?&](utm_|[a-z]+clid=))`
}
