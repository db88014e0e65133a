package esi

import (
	"cmp"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// reference is $(NAME), with an optional {key} and an optional |default.
const reference = `\$\(([A-Z_]+)(?:\{([^{}]*)\})?(?:\|(?:'([^']*)'|([^\s')]*)))?\)`

var (
	anyReference     = regexp.MustCompile(reference)
	leadingReference = regexp.MustCompile("^" + reference)
)

type variable struct{ name, key, fallback string }

// variableOf takes the submatches of a reference.
func variableOf(match []string) variable {
	return variable{match[1], strings.Trim(match[2], "'"), match[3] + match[4]}
}

// visitor is the request that variables are read from.
type visitor struct {
	url    *url.URL
	header http.Header
	read   []string // the header fields that variables were read from
}

// value returns a variable's value, or "" if it is unknown or not set.
func (r *visitor) value(v variable) string {
	switch v.name {
	case "HTTP_HOST":
		return r.url.Host
	case "QUERY_STRING":
		if v.key != "" {
			return r.url.Query().Get(v.key)
		}
		return r.url.RawQuery
	case "HTTP_REFERER":
		return r.field("Referer", ", ")
	case "HTTP_COOKIE":
		return cookie(r.field("Cookie", "; "), v.key)
	case "HTTP_ACCEPT_LANGUAGE":
		return accepted(r.field("Accept-Language", ", "), v.key)
	case "HTTP_USER_AGENT":
		return agent(r.field("User-Agent", " "), v.key)
	}
	return ""
}

func (r *visitor) field(name, separator string) string {
	if !slices.Contains(r.read, name) {
		r.read = append(r.read, name)
	}
	return strings.Join(r.header[name], separator)
}

// expand replaces each reference in text. What the visitor sent is escaped,
// and a default is not. Once the replacements total more than room bytes, the
// remaining references expand to nothing.
func (r *visitor) expand(text string, room int, escape func(variable, string) string) string {
	return anyReference.ReplaceAllStringFunc(text, func(found string) string {
		if room < 0 {
			return ""
		}
		v := variableOf(leadingReference.FindStringSubmatch(found))
		value := cmp.Or(escape(v, r.value(v)), v.fallback)
		room -= len(value)
		return value
	})
}

func inMarkup(_ variable, value string) string { return html.EscapeString(value) }

func inURL(v variable, value string) string {
	if v.name == "HTTP_HOST" || v.name == "QUERY_STRING" && v.key == "" {
		return value
	}
	return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}

func cookie(cookies, key string) string {
	if key == "" {
		return cookies
	}
	for pair := range strings.SplitSeq(cookies, ";") {
		if name, value, _ := strings.Cut(strings.TrimSpace(pair), "="); name == key {
			return value
		}
	}
	return ""
}

func accepted(languages, key string) string {
	if key == "" {
		return languages
	}
	found := false
	for member := range strings.SplitSeq(languages, ",") {
		tag, _, _ := strings.Cut(member, ";")
		found = found || strings.EqualFold(strings.TrimSpace(tag), key)
	}
	return strconv.FormatBool(found)
}

var agentVersion = regexp.MustCompile(`^(?:.*MSIE |[^/]*/)([0-9.]+)`)

// agent knows the few browsers and systems that ESI 1.0 names.
func agent(text, key string) string {
	first := func(pairs ...string) string {
		for i := 0; i < len(pairs); i += 2 {
			if strings.Contains(text, pairs[i]) {
				return pairs[i+1]
			}
		}
		return "OTHER"
	}
	switch key {
	case "":
		return text
	case "browser":
		return first("MSIE", "MSIE", "Mozilla", "MOZILLA")
	case "os":
		return first("Windows", "WIN", "Mac", "MAC", "Linux", "UNIX", "X11", "UNIX")
	case "version":
		if match := agentVersion.FindStringSubmatch(text); match != nil {
			return match[1]
		}
	}
	return ""
}
