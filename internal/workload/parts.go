package workload

// A log says which objects a view loaded. This file says how the page names each
// of them, which decides when a browser finds it and whether it can paint without
// it. A mirror or the generator knows that. For a log it is assumed:
//
//   - Styles stand at the start of the HTML, and block rendering.
//   - So does a script, unless visitors usually ask for it after an image of the
//     page. Then it stands at the end and blocks nothing.
//   - Images are spread evenly over the HTML. The place of each is a hash of its URL
//     and the page's, so it is the same in every view and every run.
//   - An object whose Referer is a style is named by that style.
//   - Anything else, such as the data that a script fetches, comes at the end.

import (
	"net/http"
	"slices"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// Part is an object as a page embeds it.
type Part struct {
	Object ObjectID
	// NamedBy is the style that names it, or NoObject if the HTML does.
	NamedBy ObjectID
	// At is the share of the HTML, from 0 to 1, that comes before its tag. For a part
	// that a style names, that is the element to which the style applies it.
	At   float32
	Kind PartKind
	// Blocking says that nothing is painted until it has come.
	Blocking bool
	// AtLayout says that it is asked for only once the page is laid out, since only
	// then does a browser know that a font or a style's image is needed.
	AtLayout bool
}

// PartKind is what a page uses an object for.
type PartKind uint8

// The kinds.
const (
	OtherPart PartKind = iota
	StylePart
	ScriptPart
	FontPart
	ImagePart
)

// String gives the kind as Sec-Fetch-Dest does. But for "empty", so does a preload's "as".
func (k PartKind) String() string {
	return [...]string{"empty", "style", "script", "font", "image"}[k]
}

// Structure is what is known of how a workload's pages name their objects.
type Structure struct {
	// Named lists, in order, what each page or style names. It is empty for a log.
	Named map[ObjectID][]Part
	// Usual lists, by page, the objects that a log shows to load with it.
	Usual [][]ObjectID

	Kinds       []PartKind // by object
	LateScripts map[ObjectID]bool
}

// maxStyles is how many of one page's styles are searched for an object.
const maxStyles = 64

// PartOf tells how a page embeds the object that r asks for.
func (w *Workload) PartOf(page ObjectID, r *Request) Part {
	part := w.assumedPart(page, r.Object, r.Referer)
	named, known := w.Structure.Named[page]
	if !known {
		return part
	}
	if found, ok := w.findPart(named, r.Object); ok {
		return found
	}
	// The page does not name it, so one of its scripts must have asked for it.
	part.At, part.Blocking = 1, false
	return part
}

// BlocksPaint is PartOf's Blocking, but quicker for most objects.
func (w *Workload) BlocksPaint(page ObjectID, r *Request) bool {
	kind := w.partKind(r.Object)
	return (kind == StylePart || kind == ScriptPart) && w.PartOf(page, r).Blocking
}

// PartsOf lists what a page's HTML is known to name, or else what usually loads with it.
func (w *Workload) PartsOf(page ObjectID) []Part {
	if named, known := w.Structure.Named[page]; known {
		return slices.Clone(named)
	}
	if int(page) >= len(w.Structure.Usual) {
		return nil
	}
	parts := slices.Grow([]Part(nil), len(w.Structure.Usual[page]))
	for _, id := range w.Structure.Usual[page] {
		parts = append(parts, w.assumedPart(page, id, NoObject))
	}
	return parts
}

// findPart looks for an object among what a page names, and then among what its styles do.
func (w *Workload) findPart(named []Part, id ObjectID) (Part, bool) {
	styles := make([]Part, 0, maxStyles) // those met so far, in the order of searching them
	for next := 0; ; next++ {
		for _, p := range named {
			if next > 0 {
				p.At, p.Blocking = styles[next-1].At, p.Blocking && styles[next-1].Blocking
			}
			if p.Object == id {
				return p, true
			}
			if p.Kind == StylePart && len(styles) < maxStyles && !slices.ContainsFunc(styles, func(s Part) bool { return s.Object == p.Object }) {
				styles = append(styles, p)
			}
		}
		if next == len(styles) {
			return Part{}, false
		}
		named = w.Structure.Named[styles[next].Object]
	}
}

func (w *Workload) assumedPart(page, id, referer ObjectID) Part {
	p := Part{Object: id, NamedBy: NoObject, Kind: w.partKind(id)}
	if referer != NoObject && referer != id && w.partKind(referer) == StylePart {
		p.NamedBy = referer
	}
	switch {
	case p.Kind == StylePart, p.Kind == ScriptPart && !w.Structure.LateScripts[id]:
		p.Blocking = true
	case p.Kind == FontPart, p.NamedBy != NoObject:
		p.AtLayout = true
	case p.Kind == ImagePart:
		p.At = float32(random.Key(0).With(w.Objects[page].Path).With(w.Objects[id].Path).Uniform())
	default:
		p.At = 1
	}
	return p
}

func (w *Workload) partKind(id ObjectID) PartKind {
	if int(id) < len(w.Structure.Kinds) {
		return w.Structure.Kinds[id]
	}
	return w.Objects[id].partKind()
}

// partKind goes by the URL where the type says nothing: servers often do not know
// a font's, and a missing style is answered with HTML.
func (o *Object) partKind() PartKind {
	if kind := PartKindOf(o.ContentType); kind != OtherPart && o.Status == http.StatusOK {
		return kind
	}
	return PartKindOf(GuessType(o.Path))
}

// PartKindOf gives the use that a page has for content of this type.
func PartKindOf(contentType string) PartKind {
	contentType = strings.ToLower(contentType)
	has := func(part string) bool { return strings.Contains(contentType, part) }
	switch {
	case has("text/css"):
		return StylePart
	case has("javascript"), has("ecmascript"):
		return ScriptPart
	case has("font"):
		return FontPart
	case has("image/"):
		return ImagePart
	}
	return OtherPart
}
