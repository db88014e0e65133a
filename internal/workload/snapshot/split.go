// Package snapshot is Shi, Collins and Karamcheti's analysis: it splits copies
// of a page, taken over time, into fragments, measures their sizes, freshness
// and reuse, and fits package dynamic's parameters to them.
package snapshot

import (
	"io"
	"strings"

	"golang.org/x/net/html"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// fragment is identified by a hash of its content, so it stays the same if it only moves.
type fragment struct {
	content random.Key
	size    unit.Bytes
}

func (f *fragment) add(text string) {
	f.content, f.size = f.content.With(text), f.size+unit.Bytes(len(text))
}

func (f *fragment) join(g fragment) {
	f.content, f.size = f.content.Nth(int(g.content>>32)).Nth(int(uint32(g.content)>>1)), f.size+g.size
}

// block is an element that lays a page out, or a run of text between such.
// One with no children is a part.
type block struct {
	fragment
	children []block
}

// layout are the elements that make blocks. So do custom elements, and any that holds a block.
var layout = func() map[string]bool {
	set := map[string]bool{}
	for name := range strings.FieldsSeq(`address article aside blockquote caption center dd details dialog div dl dt fieldset figure footer
		form h1 h2 h3 h4 h5 h6 header li main menu nav ol p pre script section style table tbody td template tfoot th thead tr ul`) {
		set[name] = true
	}
	return set
}()

// parse reads a page as a browser would, and gives the blocks of its head and
// body, and its size as those are reckoned.
func parse(r io.Reader) (blocks []block, size unit.Bytes, _ error) {
	document, err := html.Parse(r)
	if err != nil {
		return nil, 0, err
	}
	for root := range document.ChildNodes() {
		for half := range root.ChildNodes() {
			inner, children, _ := inside(half)
			if size += inner.size; half.Data == "body" && len(children) == 1 && children[0].children != nil {
				children = children[0].children
			}
			blocks = append(blocks, children...)
		}
	}
	return blocks, size, nil
}

// inside returns the contents of n, both as one fragment and split into blocks.
// laidOut says that at least one block is a layout element, and not just text.
func inside(n *html.Node) (whole fragment, blocks []block, laidOut bool) {
	var run fragment
	var visible bool
	endRun := func() {
		if visible {
			blocks = append(blocks, block{fragment: run})
		}
		run, visible = fragment{}, false
	}
	for child := range n.ChildNodes() {
		b, isBlock := blockOf(child)
		if whole.join(b.fragment); isBlock {
			endRun()
			blocks, laidOut = append(blocks, b), true
			continue
		}
		run.join(b.fragment)
		visible = visible || child.Type == html.ElementNode || child.Type == html.TextNode && strings.TrimSpace(child.Data) != ""
	}
	endRun()
	return whole, blocks, laidOut
}

var void = map[string]bool{"br": true, "hr": true, "img": true, "input": true, "link": true, "meta": true, "source": true, "wbr": true}

func blockOf(n *html.Node) (b block, isBlock bool) {
	if n.Type == html.CommentNode {
		b.add("<!---->")
	}
	if n.Type != html.ElementNode {
		b.add(n.Data)
		return b, false
	}
	b.add("<" + n.Data + ">")
	for _, a := range n.Attr {
		b.add(" " + a.Key + `="` + a.Val + `"`)
	}
	inner, children, laidOut := inside(n)
	if b.join(inner); !void[n.Data] {
		b.add("</" + n.Data + ">")
	}
	switch {
	case laidOut && len(children) == 1: // an element that only wraps one block adds no level
		b.children = children[0].children
	case laidOut:
		b.children = children
	}
	return b, laidOut || layout[n.Data] || strings.Contains(n.Data, "-")
}

// cut appends the fragments that these blocks, at this level, are split into.
func cut(fragments []fragment, blocks []block, level int, sizeLimit unit.Bytes, levelLimit int) []fragment {
	for _, b := range blocks {
		if b.children != nil && b.size > sizeLimit && level != levelLimit {
			fragments = cut(fragments, b.children, level+1, sizeLimit, levelLimit)
		} else {
			fragments = append(fragments, b.fragment)
		}
	}
	return fragments
}
