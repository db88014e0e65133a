package content

import (
	"path"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Page is what a generated page names, as paths that need no escaping.
type Page struct {
	Links    []string
	Embedded []string
}

// Markup is the beginning of the page's body. Filler follows it.
func (p Page) Markup() string { return p.Head() + "<p hidden>" }

// Head is the markup that names what the page embeds and links to.
func (p Page) Head() string {
	var b strings.Builder
	b.WriteString("<!doctype html>\n<title>A synthetic page</title>\n")
	for _, url := range p.Embedded {
		switch path.Ext(url) {
		case ".css":
			b.WriteString(`<link rel="stylesheet" href="` + url + "\">\n")
		case ".js":
			b.WriteString(`<script src="` + url + "\"></script>\n")
		default:
			b.WriteString(`<img src="` + url + "\" alt=\"\">\n")
		}
	}
	for _, url := range p.Links {
		b.WriteString(`<a href="` + url + `">` + url + "</a>\n")
	}
	return b.String()
}

// WithPages is the site in which these objects are generated pages.
func (s *Site) WithPages(pages map[workload.ObjectID]Page) *Site {
	other := *s
	other.pages = pages
	return &other
}

// Markup is the beginning of a generated page's body, and empty for any other object.
func (s *Site) Markup(id workload.ObjectID) string {
	if p, ok := s.pages[id]; ok {
		return p.Markup()
	}
	return ""
}
