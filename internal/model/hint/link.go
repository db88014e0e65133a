// Package hint decides which accesses a predictor sees and which of its hints
// go out, and spells hints and the testbed's own fields in HTTP headers.
// Surrogate, proxies and clients use it on both clocks.
package hint

import (
	"cmp"
	"net/http"
	"slices"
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

// Add gives h one more Link field for the urls, and a Speculation-Rules field for
// each that is a file of rules. It does not write to the slices that h held, which
// a cache may share.
func Add(h http.Header, urls []string) { EachField(urls, addingTo(h)) }

func addingTo(h http.Header) func(name, value string) {
	return func(name, value string) { h[name] = append(slices.Clip(h[name]), value) }
}

// EachField gives add the fields that Add adds.
func EachField(urls []string, add func(name, value string)) {
	if links := addRules(urls, add); len(links) > 0 {
		add(linkField, Format(links))
	}
}

// addRules gives add a field for each file of rules among urls, and returns the other urls.
func addRules(urls []string, add func(name, value string)) (links []string) {
	if !slices.ContainsFunc(urls, IsRules) {
		return urls
	}
	for _, u := range urls {
		if IsRules(u) {
			add(rulesField, `"`+u+`"`)
		} else {
			links = append(links, u)
		}
	}
	return links
}

// HeaderBytes is what Add adds to a response.
func HeaderBytes(urls []string) unit.Bytes {
	var rules unit.Bytes
	links := 0
	for _, u := range urls {
		if IsRules(u) {
			rules += rulesBytes(u)
		} else {
			links += linkLen(u) + len(separator)
		}
	}
	if links == 0 {
		return rules
	}
	return rules + fieldBytes(linkField, links-len(separator))
}

// Parse appends to dst the files of our rules that h names, and the targets of its
// prefetch links, as Resolve names them against base, the name of the object that
// h came with.
func Parse(dst []string, h http.Header, base string) []string {
	for _, line := range h[rulesField] {
		if name := rulesIn(line); name != "" {
			dst = append(dst, Resolve(base, name))
		}
	}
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

// Rewrite makes h's rules and prefetch links those of urls, in that order. A link that h
// already has keeps its spelling and its parameters, and one that is dropped keeps
// any other relation that it has. base is as in Parse. It does not write to the
// slice that h held.
func Rewrite(h http.Header, base string, urls []string) {
	foreign := slices.DeleteFunc(slices.Clone(h[rulesField]), func(line string) bool { return rulesIn(line) != "" })
	if delete(h, rulesField); len(foreign) > 0 {
		h[rulesField] = foreign
	}
	urls = addRules(urls, addingTo(h))
	written := make([]string, len(urls))
	var lines []string
	for _, value := range h[linkField] {
		var others []string
		changed := false
		for l, rest, ok := cutLink(value); ok; l, rest, ok = cutLink(rest) {
			if !l.prefetch() {
				others = append(others, l.String())
				continue
			}
			changed = true
			if i := slices.Index(urls, Resolve(base, l.target)); i >= 0 && written[i] == "" {
				written[i] = l.String()
			} else if l, ok := l.withoutPrefetch(); ok {
				others = append(others, l.String())
			}
		}
		if !changed {
			lines = append(lines, value)
		} else if others != nil {
			lines = append(lines, strings.Join(others, separator))
		}
	}
	for i, url := range urls {
		written[i] = cmp.Or(written[i], "<"+url+linkParams)
	}
	if len(urls) > 0 {
		lines = append(lines, strings.Join(written, separator))
	}
	if delete(h, linkField); lines != nil {
		h[linkField] = lines
	}
}

// link is one element of a list in the syntax of Link.
type link struct{ target, params string }

func (l link) String() string { return "<" + l.target + ">" + l.params }

// withoutPrefetch is l with its other relations, if it has any.
func (l link) withoutPrefetch() (_ link, ok bool) {
	relations := slices.DeleteFunc(strings.Fields(l.param("rel")), func(rel string) bool {
		return strings.EqualFold(rel, "prefetch") || strings.ContainsAny(rel, `"\`)
	})
	params := `; rel="` + strings.Join(relations, " ") + `"`
	for rest := l.params; rest != ""; {
		var p string
		p, rest = cutUnquoted(rest, ';')
		if key, _, _ := strings.Cut(strings.TrimSpace(p), "="); key != "" && !strings.EqualFold(strings.TrimSpace(key), "rel") {
			params += ";" + p
		}
	}
	return link{l.target, params}, len(relations) > 0
}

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
