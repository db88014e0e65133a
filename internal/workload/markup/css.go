package markup

import (
	"slices"
	"strings"

	"github.com/tdewolff/parse/v2"
	"github.com/tdewolff/parse/v2/css"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// Style lists the styles, fonts and images that the named style names, in order.
func Style(name string, text []byte) []Reference {
	r := references{base: name, index: map[string]int{}}
	r.readStyle(text, 0, true)
	return r.list
}

// readStyle adds what a style names. blocking is whether what it imports blocks rendering.
func (r *references) readStyle(text []byte, at float32, blocking bool) {
	lexer := css.NewLexer(parse.NewInputBytes(slices.Clip(text))) // it would write past the end of text
	rule := ""                                                    // the at-rule being read
	for {
		kind, token := lexer.Next()
		part := workload.Part{Kind: workload.ImagePart, At: at, AtLayout: true}
		switch rule {
		case "@import":
			part = workload.Part{Kind: workload.StylePart, At: at, Blocking: blocking}
		case "@font-face":
			part.Kind = workload.FontPart
		}
		switch {
		case kind == css.ErrorToken:
			return
		case kind == css.AtKeywordToken:
			rule = strings.ToLower(string(token))
		case kind == css.RightBraceToken, kind == css.SemicolonToken && rule != "@font-face":
			rule = ""
		case kind == css.URLToken && rule != "@namespace":
			_, inner, _ := strings.Cut(string(token), "(")
			r.add(unquote(strings.TrimSuffix(inner, ")")), part)
		case kind == css.StringToken && rule == "@import":
			r.add(unquote(string(token)), part)
		}
	}
}

func unquote(s string) string { return strings.Trim(strings.TrimSpace(s), `"'`) }
