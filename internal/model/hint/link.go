// Package hint decides which accesses a predictor sees and which of its hints
// go out, and spells hints and the testbed's own fields in HTTP headers.
// Surrogate, proxies and clients use it on both clocks.
package hint

import (
	"net/http"
	"strings"

	"github.com/prefetchlab/prefetchlab/unit"
)

const (
	linkField  = "Link"
	linkParams = ">; rel=prefetch"
	separator  = ", "
)

// fieldBytes is the size of a header line in HTTP/1.1.
func fieldBytes(name string, valueLen int) unit.Bytes {
	return unit.Bytes(len(name) + len(": ") + valueLen + len("\r\n"))
}

func linkLen(url string) int { return len("<") + len(url) + len(linkParams) }

// Format spells urls as the value of a Link field (RFC 8288). They must have
// come from Select or Parse, which pass nothing that could break out of it.
func Format(urls []string) string {
	var b strings.Builder
	b.Grow(int(HeaderBytes(urls)))
	for i, u := range urls {
		if i > 0 {
			b.WriteString(separator)
		}
		b.WriteByte('<')
		b.WriteString(u)
		b.WriteString(linkParams)
	}
	return b.String()
}

// Add gives h one more Link field, if there are urls. It does not write to the
// slice that h held, which a cache may share.
func Add(h http.Header, urls []string) {
	if len(urls) > 0 {
		old := h[linkField]
		h[linkField] = append(old[:len(old):len(old)], Format(urls))
	}
}

// HeaderBytes is what Add adds to a response.
func HeaderBytes(urls []string) unit.Bytes {
	if len(urls) == 0 {
		return 0
	}
	n := (len(urls) - 1) * len(separator)
	for _, u := range urls {
		n += linkLen(u)
	}
	return fieldBytes(linkField, n)
}

// Parse appends to dst the targets of h's prefetch links, as Resolve names
// them against base, the name of the object that h came with.
func Parse(dst []string, h http.Header, base string) []string {
	for _, value := range h[linkField] {
		for l, rest, ok := cutLink(value); ok; l, rest, ok = cutLink(rest) {
			if !l.prefetch() {
				continue
			}
			if name := Resolve(base, l.target); name != "" && Safe(name) {
				dst = append(dst, name)
			}
		}
	}
	return dst
}

// Strip takes the prefetch links out of h and keeps its other links. It does
// not write to the slice that h held.
func Strip(h http.Header) {
	var kept []string
	for _, value := range h[linkField] {
		var others []string
		stripped := false
		for l, rest, ok := cutLink(value); ok; l, rest, ok = cutLink(rest) {
			if l.prefetch() {
				stripped = true
			} else {
				others = append(others, "<"+l.target+">"+l.params)
			}
		}
		if !stripped {
			kept = append(kept, value)
		} else if others != nil {
			kept = append(kept, strings.Join(others, separator))
		}
	}
	if delete(h, linkField); kept != nil {
		h[linkField] = kept
	}
}

// link is one element of a list in the syntax of Link.
type link struct{ target, params string }

// cutLink takes the first link off a list, skipping elements that are not links.
func cutLink(list string) (l link, rest string, ok bool) {
	for {
		if list = strings.TrimLeft(list, " \t,"); list == "" {
			return link{}, "", false
		}
		if list[0] == '<' {
			break
		}
		_, list = cutUnquoted(list, ',')
	}
	l.target, rest, ok = strings.Cut(list[1:], ">")
	l.params, rest = cutUnquoted(rest, ',')
	return l, rest, ok
}

// param is the first value given to a parameter; later ones do not count.
func (l link) param(name string) string {
	for rest := l.params; rest != ""; {
		var p string
		p, rest = cutUnquoted(rest, ';')
		if key, value, _ := strings.Cut(p, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.Trim(value, " \t\"")
		}
	}
	return ""
}

func (l link) prefetch() bool {
	for rel := range strings.FieldsSeq(l.param("rel")) {
		if strings.EqualFold(rel, "prefetch") {
			return true
		}
	}
	return false
}

// cutUnquoted cuts s at the first sep outside a quoted string.
func cutUnquoted(s string, sep byte) (before, after string) {
	quoted := false
	for i := 0; i < len(s); i++ {
		switch {
		case quoted && s[i] == '\\':
			i++
		case s[i] == '"':
			quoted = !quoted
		case s[i] == sep && !quoted:
			return s[:i], s[i+1:]
		}
	}
	return s, ""
}
