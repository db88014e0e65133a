package hint

import (
	"net/http"
	"slices"
	"strings"
)

// Preload tells a browser, in a 103 (RFC 8297), of an object that the page will need.
type Preload struct {
	URL string
	As  string // "style", "script" or "font"
	// CrossOrigin says that the page asks for it in CORS mode, as it does for every font.
	CrossOrigin bool
}

// String spells p as an element of a Link field. Its URL must have come from Select,
// and so be on the page's own site.
func (p Preload) String() string {
	text := "<" + p.URL[len(Site(p.URL)):] + ">; rel=preload; as=" + p.As
	if p.CrossOrigin {
		text += "; crossorigin"
	}
	return text
}

// SetPreloads makes h the head of a 103 with these preloads.
func SetPreloads(h http.Header, preloads []Preload) {
	links := make([]string, len(preloads))
	for i, p := range preloads {
		links[i] = p.String()
	}
	h[linkField] = []string{strings.Join(links, separator)}
}

// ParsePreloads reads the preloads in the head of a 103 for the page named base.
// It leaves CrossOrigin false.
func ParsePreloads(h http.Header, base string) (preloads []Preload) {
	for _, value := range h[linkField] {
		for l, rest, ok := cutLink(value); ok; l, rest, ok = cutLink(rest) {
			relations := strings.Fields(strings.ToLower(l.param("rel")))
			if name := Resolve(base, l.target); slices.Contains(relations, "preload") && Safe(name) {
				preloads = append(preloads, Preload{URL: name, As: strings.ToLower(l.param("as"))})
			}
		}
	}
	return preloads
}
