package esi

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// Document is a parsed template. It keeps the bytes that it was parsed from.
type Document struct{ nodes []node }

// node is text, or an element.
type node struct {
	name     string // without "esi:"; empty for text
	text     []byte
	children []node

	src, alt string // include
	optional bool   // include: onerror="continue"
	test     test   // when
}

const (
	wrapperOpen  = "<!--esi"
	wrapperClose = "-->"
)

// parents gives, for each element that needs one, the parent that it must have.
var parents = map[string]string{"when": "choose", "otherwise": "choose", "attempt": "try", "except": "try"}

type parser struct {
	source  []byte
	at, end int // within <!--esi ... -->, end is where that comment ends
	nodes   int
}

// Parse reads a template. Only ESI's own markup need be well formed. An error
// gives the line.
func Parse(source []byte) (*Document, error) {
	p := &parser{source: source, end: len(source)}
	nodes, err := p.children("", 0)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(source[:p.at], []byte("\n")), err)
	}
	return &Document{nodes}, nil
}

func (p *parser) rest() []byte { return p.source[p.at:p.end] }

func (p *parser) skip(prefix string) bool {
	found := bytes.HasPrefix(p.rest(), []byte(prefix))
	if found {
		p.at += len(prefix)
	}
	return found
}

// text reads up to the next ESI markup.
func (p *parser) text() []byte {
	from := p.at
	for {
		i := bytes.IndexByte(p.rest(), '<')
		if i < 0 {
			p.at = p.end
			return p.source[from:p.at]
		}
		p.at += i
		for _, markup := range [...]string{"<esi:", "</esi:", wrapperOpen} {
			if bytes.HasPrefix(p.rest(), []byte(markup)) {
				return p.source[from:p.at]
			}
		}
		p.at++
	}
}

// children reads what an element holds, and its end tag.
func (p *parser) children(parent string, depth int) (nodes []node, err error) {
	if depth > maxNesting {
		return nil, fmt.Errorf("elements are nested past the limit of %d", maxNesting)
	}
	for {
		if p.nodes++; p.nodes > maxElements {
			return nil, fmt.Errorf("it has more than the limit of %d elements", maxElements)
		}
		if text := p.text(); len(text) > 0 && !holdsOnlyBranches(parent) {
			nodes = append(nodes, node{text: text})
		}
		var more []node
		switch {
		case p.at == p.end && parent == "":
			return nodes, nil
		case p.at == p.end:
			return nil, fmt.Errorf("<esi:%s> is not closed", parent)
		case p.skip("</esi:"):
			if name := p.word(); name != parent || name == "" || !p.endOfTag() {
				return nil, fmt.Errorf("</esi:%.20s> closes no open element", name)
			}
			return nodes, nil
		case p.skip(wrapperOpen):
			more, err = p.wrapped(depth)
		case p.skip("<esi:"):
			more, err = p.element(parent, depth)
		}
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, more...)
	}
}

// maxElements leaves each element of a template several of the steps that its assembly may take.
const maxElements = maxSteps / 8

// holdsOnlyBranches is true of the elements between whose children text is dropped.
func holdsOnlyBranches(name string) bool { return name == "choose" || name == "try" }

func (p *parser) wrapped(depth int) ([]node, error) {
	length, outer := bytes.Index(p.rest(), []byte(wrapperClose)), p.end
	if length < 0 {
		return nil, fmt.Errorf("%s is not closed", wrapperOpen)
	}
	p.end = p.at + length
	nodes, err := p.children("", depth+1)
	if err == nil {
		p.at, p.end = p.end+len(wrapperClose), outer
	}
	return nodes, err
}

// element reads what follows "<esi:". It returns no node for a comment or a remove.
func (p *parser) element(parent string, depth int) ([]node, error) {
	n := node{name: p.word()}
	attributes, empty, err := p.attributes()
	switch want := parents[n.name]; {
	case err != nil:
		return nil, fmt.Errorf("<esi:%.20s>: %w", n.name, err)
	case n.name == "comment":
		p.skip("</esi:comment>")
		return nil, nil
	case want != "" && want != parent:
		return nil, fmt.Errorf("<esi:%s> must stand directly in <esi:%s>", n.name, want)
	case want == "" && holdsOnlyBranches(parent):
		return nil, fmt.Errorf("<esi:%.20s> cannot stand directly in <esi:%s>", n.name, parent)
	}
	switch n.name {
	case "include":
		n.src, n.alt, n.optional = attributes["src"], attributes["alt"], attributes["onerror"] == "continue"
		if p.skip("</esi:include>"); n.src == "" {
			return nil, errors.New("<esi:include> has no src")
		}
		return []node{n}, nil
	case "remove":
		return nil, p.removed(empty)
	case "when":
		if n.test, err = parseTest(attributes["test"]); err != nil {
			return nil, fmt.Errorf("the test %.80q: %w", attributes["test"], err)
		}
	case "choose", "otherwise", "try", "attempt", "except", "vars":
	default:
		return nil, fmt.Errorf("<esi:%.20s> is not an element of ESI 1.0 that is supported", n.name)
	}
	if !empty {
		if n.children, err = p.children(n.name, depth+1); err != nil {
			return nil, err
		}
	}
	return []node{n}, n.checkBranches()
}

func (p *parser) removed(empty bool) error {
	if empty {
		return nil
	}
	const end = "</esi:remove"
	if i := bytes.Index(p.rest(), []byte(end)); i >= 0 {
		if p.at += i + len(end); p.endOfTag() {
			return nil
		}
	}
	return errors.New("<esi:remove> is not closed")
}

func (n *node) checkBranches() error {
	var names []string
	for _, child := range n.children {
		names = append(names, child.name)
	}
	switch n.name {
	case "try":
		if !slices.Equal(names, []string{"attempt", "except"}) {
			return errors.New("<esi:try> needs one attempt and then one except")
		}
	case "choose":
		if last := len(names) - 1; last > 0 && names[last] == "otherwise" {
			names = names[:last]
		}
		if !slices.Equal(slices.Compact(names), []string{"when"}) {
			return errors.New("<esi:choose> needs one or more when, and then at most one otherwise")
		}
	}
	return nil
}
