// Package markup reads which objects a real page or style names, and how a
// browser treats each. It reads text and fetches nothing.
package markup

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// MaxReferences is the most that is read from one page or style.
const MaxReferences = 2000

// Reference is one object that a page or a style names.
type Reference struct {
	URL string // as hint.Resolve names it
	// Part says how the object is used. Its Object and NamedBy are for the caller to fill in.
	workload.Part
}

// references gathers what one text names, each URL once.
type references struct {
	base  string
	list  []Reference
	index map[string]int
}

// add notes a URL as it is written. One that is named twice is found where it
// first stands, and blocks rendering if either use does.
func (r *references) add(written string, part workload.Part) {
	written = strings.TrimSpace(written)
	if written == "" || written[0] == '#' || r.base == "" || len(written) > hint.MaxURL {
		return
	}
	url := hint.Resolve(r.base, escape(written))
	if i, seen := r.index[url]; seen {
		first := &r.list[i]
		first.Blocking, first.AtLayout = first.Blocking || part.Blocking, first.AtLayout && part.AtLayout
	} else if url != "" && len(r.list) < MaxReferences {
		r.index[url], r.list = len(r.list), append(r.list, Reference{url, part})
	}
}

// escape spells a URL as a browser asks for it.
func escape(url string) string {
	var b strings.Builder
	for _, c := range []byte(url) {
		switch {
		case c == '\t' || c == '\r' || c == '\n':
		case c <= ' ' || c >= 0x7f || c == '"' || c == '<' || c == '>':
			fmt.Fprintf(&b, "%%%02X", c)
		default:
			b.WriteByte(c)
		}
	}
	return b.String()
}

// headTags may stand in a page's head. Any other begins the body, as text does.
var headTags = strings.Fields("html head title base meta link style script noscript template")

// pageReader is the state of the reading of one page.
type pageReader struct {
	references
	at            float32 // where the present token ends, as a share of the page
	inBody, based bool
	within        string // the tag that came just before the present token, if one did
}

// Page lists what the HTML of the named page embeds, in order.
func Page(name string, text []byte) []Reference {
	r := pageReader{references: references{base: name, index: map[string]int{}}}
	z, read := html.NewTokenizer(bytes.NewReader(bytes.TrimPrefix(text, []byte("\ufeff")))), 0
	for kind := z.Next(); kind != html.ErrorToken; kind = z.Next() {
		read += len(z.Raw())
		r.at = float32(read) / float32(len(text))
		within := r.within
		r.within = ""
		switch {
		case kind == html.StartTagToken, kind == html.SelfClosingTagToken:
			r.readTag(z.Token())
		case kind != html.TextToken:
		case within == "style":
			r.readStyle(z.Text(), r.at, !r.inBody)
		case within != "title" && within != "script" && within != "noscript":
			r.inBody = r.inBody || len(bytes.TrimSpace(z.Text())) > 0
		}
	}
	return r.list
}

// attributes are those of one tag. Of two with one name, the first counts.
type attributes []html.Attribute

func (a attributes) has(key string) bool {
	return slices.ContainsFunc(a, func(x html.Attribute) bool { return x.Key == key })
}

func (a attributes) get(key string) string {
	if i := slices.IndexFunc(a, func(x html.Attribute) bool { return x.Key == key }); i >= 0 {
		return a[i].Val
	}
	return ""
}

// lists reports whether an attribute has this among its words.
func (a attributes) lists(key, word string) bool {
	return slices.Contains(strings.Fields(strings.ToLower(a.get(key))), word)
}

func (r *pageReader) readTag(tag html.Token) {
	a := attributes(tag.Attr)
	r.within, r.inBody = tag.Data, r.inBody || !slices.Contains(headTags, tag.Data)
	switch tag.Data {
	case "base":
		if a.has("href") && !r.based {
			r.base, r.based = hint.Resolve(r.base, escape(strings.TrimSpace(a.get("href")))), true
		}
	case "link":
		r.readLink(a)
	case "script":
		waits := !a.has("async") && !a.has("defer") && !a.lists("type", "module")
		r.add(a.get("src"), workload.Part{Kind: workload.ScriptPart, At: r.at, Blocking: !r.inBody && (waits || a.lists("blocking", "render"))})
	case "img", "input", "source", "video":
		r.readImages(tag.Data, a)
	case "iframe", "frame", "embed", "audio":
		r.add(a.get("src"), workload.Part{At: r.at})
	}
	r.add(a.get("background"), workload.Part{Kind: workload.ImagePart, At: r.at, AtLayout: true})
	if style := a.get("style"); style != "" {
		r.readStyle([]byte(style), r.at, false)
	}
}

// preloadKinds are the values of a preload's "as".
var preloadKinds = map[string]workload.PartKind{
	"style": workload.StylePart, "script": workload.ScriptPart, "font": workload.FontPart, "image": workload.ImagePart,
}

func (r *pageReader) readLink(a attributes) {
	part := workload.Part{At: r.at}
	switch {
	case a.lists("rel", "stylesheet"):
		forScreen := !a.lists("media", "print") && !a.lists("rel", "alternate") && !a.has("disabled")
		part.Kind, part.Blocking = workload.StylePart, forScreen && !r.inBody
	case a.lists("rel", "preload"):
		part.Kind = preloadKinds[strings.ToLower(a.get("as"))]
	case a.lists("rel", "modulepreload"):
		part.Kind = workload.ScriptPart
	case a.lists("rel", "icon"): // a browser asks for it last
		part.Kind, part.At, part.AtLayout = workload.ImagePart, 1, true
	default:
		return
	}
	r.add(a.get("href"), part)
}

// readImages adds every candidate of a srcset. The log tells which a visitor took.
func (r *pageReader) readImages(tag string, a attributes) {
	image := workload.Part{Kind: workload.ImagePart, At: r.at, AtLayout: a.lists("loading", "lazy")}
	if tag == "img" || tag == "input" {
		r.add(a.get("src"), image)
	} else {
		r.add(a.get("src"), workload.Part{At: r.at})
	}
	r.add(a.get("poster"), image)
	// A URL may hold commas, so a candidate ends only at one that follows its URL or its size.
	isURL := true
	for word := range strings.FieldsSeq(a.get("srcset")) {
		if !isURL {
			if _, word, isURL = strings.Cut(word, ","); word == "" {
				continue
			}
		}
		r.add(strings.TrimRight(word, ","), image)
		isURL = strings.HasSuffix(word, ",")
	}
}
