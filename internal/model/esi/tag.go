package esi

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

const maxAttributes = 16

// entities are XML's own. HTML's would turn "&copy=1" in a URL into a sign.
var entities = strings.NewReplacer("&amp;", "&", "&lt;", "<", "&gt;", ">", "&quot;", `"`, "&apos;", "'")

func (p *parser) space() { p.at = p.end - len(bytes.TrimLeft(p.rest(), " \t\r\n")) }

func (p *parser) endOfTag() bool {
	p.space()
	return p.skip(">")
}

// word reads the name of an element or an attribute.
func (p *parser) word() string {
	length := bytes.IndexAny(p.rest(), " \t\r\n=/<>\"'")
	if length < 0 {
		length = len(p.rest())
	}
	p.at += length
	return string(p.source[p.at-length : p.at])
}

// attributes reads to the end of a start tag, and tells if that was "/>".
func (p *parser) attributes() (attributes map[string]string, empty bool, _ error) {
	attributes = map[string]string{}
	for range maxAttributes + 1 {
		if p.endOfTag() {
			return attributes, false, nil
		}
		if p.skip("/>") {
			return attributes, true, nil
		}
		name := p.word()
		if p.space(); name == "" || !p.skip("=") {
			return nil, false, errors.New(`the tag does not end, or an attribute is not name="value"`)
		}
		p.space()
		if !p.skip(`"`) && !p.skip("'") {
			return nil, false, fmt.Errorf("the value of %.20q is not in quotes", name)
		}
		length := bytes.IndexByte(p.rest(), p.source[p.at-1])
		if length < 0 {
			return nil, false, fmt.Errorf("the value of %.20q does not end", name)
		}
		attributes[name] = entities.Replace(string(p.rest()[:length]))
		p.at += length + 1
	}
	return nil, false, fmt.Errorf("it has more than the limit of %d attributes", maxAttributes)
}
