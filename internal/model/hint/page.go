package hint

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/net/html"
)

// Limits on what PageLinks reads and returns.
const (
	MaxPage      = 1 << 20 // bytes
	maxPageLinks = 1000
)

// PageLinks lists where the a and area elements of an HTML page lead, in order
// and once each, as Resolve names them against page. It leaves out the page
// itself, downloads, links marked nofollow, and what could not be hinted.
func PageLinks(page string, body []byte) []string {
	var links []string
	base, based, seen := page, false, map[string]bool{page: true}
	z := html.NewTokenizer(bytes.NewReader(body[:min(len(body), MaxPage)]))
	for len(links) < maxPageLinks {
		switch z.Next() {
		case html.ErrorToken:
			return links
		case html.StartTagToken, html.SelfClosingTagToken:
		default:
			continue
		}
		switch tag, _ := z.TagName(); string(tag) {
		case "base":
			if ref, ok := target(z); ok && !based {
				base, based = Resolve(page, ref), true
			}
		case "a", "area":
			ref, ok := target(z)
			if name := Resolve(base, ref); ok && base != "" && len(name) <= MaxURL && Safe(name) && !seen[name] {
				links, seen[name] = append(links, name), true
			}
		}
	}
	return links
}

// target is the href of the tag at z, escaped as a browser would ask for it.
func target(z *html.Tokenizer) (ref string, ok bool) {
	var href []byte
	for more := true; more; {
		var key, value []byte
		switch key, value, more = z.TagAttr(); {
		case string(key) == "download", string(key) == "rel" && bytes.Contains(bytes.ToLower(value), []byte("nofollow")):
			return "", false
		case string(key) == "href" && !ok:
			href, ok = bytes.Trim(value, " \t\r\n\f"), true
		}
	}
	var b strings.Builder
	for _, c := range href {
		switch {
		case c == '\t' || c == '\r' || c == '\n':
		case c <= ' ' || c >= 0x7f || c == '"' || c == '<' || c == '>':
			fmt.Fprintf(&b, "%%%02X", c)
		default:
			b.WriteByte(c)
		}
	}
	return b.String(), ok
}
