package deploy

// A stock rule covers every link of a site, so it needs a list of exceptions, which
// Speculation Rules spell as URL patterns. A pattern can hold a regular expression in
// brackets. One that is malformed makes the browser drop the whole rule.

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// These expressions read alike in Go and in JavaScript. They match whole words in
// lower case, and so a part of what hint.Action does.
var actionWord, secretKey = func() (word, key string) {
	words, keys := hint.ActionWords()
	joined := strings.NewReplacer("|log", `|log[_\-]?`, "|sign", `|sign[_\-]?`).Replace(strings.Join(words, "|"))
	return `(?:.*[^a-zA-Z0-9])?(?:` + joined + `)(?:[^a-zA-Z0-9].*)?`, `(?:.*&)?_?(?:` + strings.Join(keys, "|") + `)=.*`
}()

var wordPath, wordQuery = regexp.MustCompile(`^/` + actionWord + `$`), regexp.MustCompile(`^(?:` + actionWord + `|` + secretKey + `)$`)

// ActionPatterns match most URLs that look like actions, whether or not a log has them.
func ActionPatterns() []string {
	return []string{`/(` + actionWord + `)`, `/*\?(` + actionWord + `|` + secretKey + `)`}
}

// InActionPatterns reports whether ActionPatterns match a path and query.
func InActionPatterns(url string) bool {
	path, query, _ := strings.Cut(url, "?")
	return wordPath.MatchString(path) || wordQuery.MatchString(query)
}

// PathPattern matches a path with any query.
func PathPattern(path string) string { return literal(path) }

// URLPattern matches one path and query.
func URLPattern(url string) string {
	path, query, _ := strings.Cut(url, "?")
	return literal(path) + `\?` + literal(query)
}

// PrefixPattern gives the pattern of an expression that is a path's beginning, such as ^/konto/. It reports false for any other.
func PrefixPattern(expression string) (string, bool) {
	re, err := syntax.Parse(expression, syntax.Perl)
	if err != nil || re.Op != syntax.OpConcat || len(re.Sub) != 2 || re.Sub[0].Op != syntax.OpBeginText ||
		re.Sub[1].Op != syntax.OpLiteral || re.Sub[1].Flags&syntax.FoldCase != 0 {
		return "", false
	}
	prefix := string(re.Sub[1].Rune)
	return literal(prefix) + "(.*)", prefix[0] == '/' && !strings.Contains(prefix, "?")
}

// literal matches text as a browser spells it. A backslash cannot escape every
// character: a colon after one still ends a scheme.
func literal(text string) string {
	var pattern strings.Builder
	for _, c := range []byte(text) {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9', strings.IndexByte("/-._~%=&,;@!", c) >= 0:
			pattern.WriteByte(c)
		case c <= ' ' || c > '~':
			fmt.Fprintf(&pattern, "%%%02X", c)
		default:
			fmt.Fprintf(&pattern, `(\x%02x|%%%02X)`, c, c)
		}
	}
	return pattern.String()
}
