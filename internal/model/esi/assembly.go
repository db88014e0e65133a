package esi

// A page is assembled without any I/O, so that both clocks can use this code.
// Each round writes the whole template out again with the fragments known so far,
// and lists those that it lacks. The caller fetches them and starts another
// round. Several rounds are needed when a fragment includes others, or when one
// fails and its alternative must be fetched.

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// maxTarget is the longest URL of an include, in bytes.
const maxTarget = 8192

// Fragment is what came of a request for an include.
type Fragment struct {
	Body     []byte
	Template bool  // the body has ESI of its own
	Err      error // why the fetch failed
}

// given is a Fragment that the caller has supplied, parsed if it is a template.
type given struct {
	Fragment
	document *Document
}

// Assembly puts one page together, in rounds: Next names fragments, Give
// supplies each of them, and so on until Next names none.
type Assembly struct {
	visitor
	template  *Document
	fragments map[string]*given // by target; nil while one is awaited

	// Each round goes through the template afresh.
	page            []byte
	missing         []string
	includes, steps int
}

// limitError says that a page is past a limit. A template cannot catch it with onerror or try.
type limitError struct{ error }

func pastLimit(what string, limit int) error {
	return limitError{fmt.Errorf("the page is past the limit of %d %s", limit, what)}
}

// NewAssembly begins the page at this absolute URL, for a request with this header.
func NewAssembly(template []byte, page *url.URL, request http.Header) (*Assembly, error) {
	document, err := Parse(template)
	if err != nil {
		return nil, err
	}
	return &Assembly{visitor: visitor{url: page, header: request}, template: document, fragments: map[string]*given{}}, nil
}

// Next gives the path and query of each fragment that is needed now, once. If
// there are none, the page is ready.
func (a *Assembly) Next() (targets []string, err error) {
	a.page, a.missing, a.includes, a.steps = a.page[:0], nil, 0, 0
	if err := a.write(a.template.nodes, scope{base: a.url}); err != nil {
		return nil, err
	}
	return a.missing, nil
}

// Give supplies a fragment that Next has named.
func (a *Assembly) Give(target string, f Fragment) {
	g := &given{Fragment: f}
	if f.Template && f.Err == nil {
		g.document, g.Err = Parse(f.Body)
	}
	a.fragments[target] = g
}

// Page is the assembled page.
func (a *Assembly) Page() []byte { return a.page }

// FieldsRead names the request's header fields that the page's variables came from, such as Cookie.
func (a *Assembly) FieldsRead() []string { return a.read }

// scope is where in the page some nodes stand.
type scope struct {
	base  *url.URL
	depth int
	vars  bool
}

func (a *Assembly) write(nodes []node, s scope) (err error) {
	for i := range nodes {
		if a.steps++; a.steps > maxSteps {
			return pastLimit("elements", maxSteps)
		}
		switch n := &nodes[i]; n.name {
		case "":
			err = a.text(n.text, s.vars)
		case "include":
			err = a.include(n, s)
		case "vars":
			err = a.write(n.children, scope{s.base, s.depth, true})
		case "choose":
			err = a.choose(n.children, s)
		case "try":
			except := func() error { return a.write(n.children[1].children, s) }
			err = a.attempt(func() error { return a.write(n.children[0].children, s) }, except)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Assembly) text(text []byte, vars bool) error {
	if vars {
		a.steps += len(text) / 64 // counts the work, since references that expand to nothing add no bytes
		text = []byte(a.expand(string(text), MaxBytes, inMarkup))
	}
	if len(a.page)+len(text) > MaxBytes {
		return pastLimit("bytes", MaxBytes)
	}
	a.page = append(a.page, text...)
	return nil
}

func (a *Assembly) choose(branches []node, s scope) error {
	for _, b := range branches {
		if a.steps++; b.test == nil || b.test(&a.visitor) {
			return a.write(b.children, s)
		}
	}
	return nil
}

// attempt writes what first does or, if that fails, what second does.
func (a *Assembly) attempt(first, second func() error) error {
	before := len(a.page)
	err := first()
	if _, final := errors.AsType[limitError](err); err == nil || final {
		return err
	}
	a.page = a.page[:before]
	return second()
}

func (a *Assembly) include(n *node, s scope) error {
	write := func() error { return a.fragment(n.src, s) }
	if src := write; n.alt != "" {
		write = func() error { return a.attempt(src, func() error { return a.fragment(n.alt, s) }) }
	}
	if n.optional {
		return a.attempt(write, func() error { return nil })
	}
	return write()
}

func (a *Assembly) fragment(src string, s scope) error {
	if a.includes++; a.includes > MaxIncludes || len(a.fragments) > MaxIncludes {
		return pastLimit("includes", MaxIncludes)
	}
	if s.depth == MaxDepth {
		return pastLimit("includes within one another", MaxDepth)
	}
	u, err := a.locate(src, s.base)
	if err != nil {
		return fmt.Errorf("include %.200q: %w", src, err)
	}
	target := u.RequestURI()
	switch f, named := a.fragments[target]; {
	case !named:
		a.fragments[target], a.missing = nil, append(a.missing, target)
		return nil
	case f == nil:
		return nil
	case f.Err != nil:
		return fmt.Errorf("include %.200q: %w", target, f.Err)
	case f.Template:
		return a.write(f.document.nodes, scope{base: u, depth: s.depth + 1})
	default:
		return a.text(f.Body, false)
	}
}

// locate refuses what is not on the page's own host. The scheme may differ,
// since a load balancer may have ended TLS; only the path and query are used.
func (a *Assembly) locate(src string, base *url.URL) (*url.URL, error) {
	if strings.Contains(src, "$(") {
		src = a.expand(src, maxTarget, inURL)
	}
	if len(src) > maxTarget {
		return nil, fmt.Errorf("it is past the limit of %d bytes", maxTarget)
	}
	u, err := base.Parse(strings.ReplaceAll(src, " ", "%20"))
	switch {
	case err != nil:
		return nil, errors.New("it is not a URL")
	case u.Scheme != "http" && u.Scheme != "https", u.User != nil, u.Opaque != "", !strings.EqualFold(u.Host, base.Host):
		return nil, errors.New("it is not on the origin")
	}
	return u, nil
}
