package content

// A real browser needs real bodies: pages that name their parts, and styles and
// images that it can read. Each is a few pieces of markup, with spaces between
// them up to the logged size. Spaces mean nothing in HTML, CSS, JavaScript or SVG,
// nor after the end of a GIF. A font is only spaces: a browser fetches it whole
// before it finds that it cannot use it.

import (
	"fmt"
	"html"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	// The icon keeps the browser from asking for /favicon.ico of its own accord.
	pageStart = `<!doctype html><link rel=icon href="data:,">`
	bodyStart = `<body>A page`
	// Browsers tell a raster image's format by its bytes, whatever its type says.
	onePixelGIF = "GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\xff\xff\xff,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02D\x01\x00;"
	emptySVG    = `<svg xmlns="http://www.w3.org/2000/svg"/>`
)

// Bodies makes the bodies of a workload whose Structure.Named has all the parts
// of each page, with paths that need no escaping in CSS.
type Bodies struct {
	w      *workload.Workload
	styled map[workload.ObjectID][]workload.Part // by style: what it names on any page
}

// NewBodies reads w's structure, but not yet its sizes.
func NewBodies(w *workload.Workload) *Bodies {
	b := &Bodies{w: w, styled: map[workload.ObjectID][]workload.Part{}}
	for _, page := range slices.Sorted(maps.Keys(w.Structure.Named)) {
		for _, p := range w.Structure.Named[page] {
			if p.NamedBy != workload.NoObject && !lists(b.styled[p.NamedBy], p.Object) {
				b.styled[p.NamedBy] = append(b.styled[p.NamedBy], p)
			}
		}
	}
	return b
}

func lists(parts []workload.Part, id workload.ObjectID) bool {
	return slices.ContainsFunc(parts, func(p workload.Part) bool { return p.Object == id })
}

// Body is an object's markup, in order.
type Body []piece

// piece is markup that ends as near as it can to a share of the body.
type piece struct {
	at   float32
	text string
}

// Of gives an object's body.
func (b *Bodies) Of(id workload.ObjectID) Body {
	if id == workload.NoObject || b.w.Objects[id].Status != http.StatusOK {
		return nil
	}
	if parts, isPage := b.w.Structure.Named[id]; isPage {
		return b.page(parts)
	}
	o := &b.w.Objects[id]
	switch {
	case b.styled[id] != nil:
		var imports, rules string // imports count only at the start
		for _, p := range b.styled[id] {
			if p.Kind == workload.StylePart {
				imports += b.rule(p)
			} else {
				rules += b.rule(p)
			}
		}
		return Body{{0, imports + rules}}
	case strings.Contains(o.ContentType, "image/svg"):
		return Body{{0, emptySVG}}
	case b.w.PartOf(id, &workload.Request{Object: id, Referer: workload.NoObject}).Kind == workload.ImagePart:
		return Body{{0, onePixelGIF}}
	}
	return nil
}

func (b *Bodies) page(parts []workload.Part) Body {
	head, body := Body{{0, pageStart}}, Body{{0, bodyStart}}
	for _, p := range parts {
		if p.Blocking && p.At == 0 {
			head = append(head, piece{0, b.tag(p, parts)})
		} else {
			body = append(body, piece{p.At, b.tag(p, parts)})
		}
	}
	return append(head, body...)
}

// tag is the markup by which a page with these parts comes to load p.
func (b *Bodies) tag(p workload.Part, parts []workload.Part) string {
	url, byStyle := html.EscapeString(b.w.Objects[p.Object].Path), lists(parts, p.NamedBy)
	switch {
	case p.AtLayout && byStyle:
		return fmt.Sprintf(`<i class=o%d>x</i>`, p.Object)
	case p.AtLayout:
		return fmt.Sprintf(`<style>%s</style><i class=o%d>x</i>`, b.rule(p), p.Object)
	case p.Kind == workload.StylePart && byStyle:
		return ""
	case p.Kind == workload.StylePart && p.Blocking:
		return `<link rel=stylesheet href="` + url + `">`
	case p.Kind == workload.ScriptPart && p.Blocking:
		return `<script src="` + url + `"></script>`
	case p.Kind == workload.ScriptPart:
		return `<script defer src="` + url + `"></script>`
	case p.Kind == workload.ImagePart:
		return `<img src="` + url + `">`
	}
	return `<link rel=preload as=fetch crossorigin href="` + url + `">` // as a script's fetch, with no script to wait for
}

// rule is the CSS that names p.
func (b *Bodies) rule(p workload.Part) string {
	url := `url("` + b.w.Objects[p.Object].Path + `")`
	switch p.Kind {
	case workload.StylePart:
		return "@import " + url + ";"
	case workload.FontPart:
		return fmt.Sprintf("@font-face{font-family:o%d;src:%s;font-display:swap}.o%[1]d{font-family:o%[1]d}", p.Object, url)
	}
	return fmt.Sprintf(".o%d{background:%s}", p.Object, url)
}

// Least is the size of the markup alone.
func (body Body) Least() (size unit.Bytes) {
	for _, p := range body {
		size += unit.Bytes(len(p.text))
	}
	return size
}

// Fill writes into buffer the bytes from offset on of the body, padded to size.
func (body Body) Fill(buffer []byte, offset, size unit.Bytes) {
	for i := range buffer {
		buffer[i] = ' '
	}
	end, rest := unit.Bytes(0), body.Least()
	for _, p := range body {
		length := unit.Bytes(len(p.text))
		rest -= length
		end = max(end+length, min(unit.Bytes(float64(p.at)*float64(size)), size-rest))
		if start := end - length; end > offset && start < offset+unit.Bytes(len(buffer)) {
			copy(buffer[max(start-offset, 0):], p.text[max(offset-start, 0):])
		}
	}
}
