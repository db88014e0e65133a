package scenario

import "strings"

// PagePreloads is one row of a fixed table of Early Hints.
type PagePreloads struct {
	Page string   `yaml:"page"` // a path, or * for every page without a row
	URLs []string `yaml:"urls,omitempty"`
}

func (p *PagePreloads) check(c checker) {
	if p.Page != "*" && !strings.HasPrefix(p.Page, "/") {
		c.fail("page", "%q is not a path, or *", shorten(p.Page))
	}
	within(c, "urls", len(p.URLs), 0, maxHintsSent)
	for _, url := range p.URLs {
		unsafe := func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`<>"\`, c) }
		if !strings.HasPrefix(url, "/") || strings.HasPrefix(url, "//") || strings.ContainsFunc(url, unsafe) {
			c.fail("urls", "%q is not a path that can stand in a header", shorten(url))
		}
	}
}
