package cache

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// Variant is the requests that a stored response can answer (RFC 9111, 4.1).
// The zero Variant, of a response without Vary, answers all.
type Variant struct {
	fields   []selector
	language string // the response's Content-Language
}

// selector is a field that Vary names, as the first request had it.
type selector struct{ name, value string }

// VariantOf is the Variant of a storable response to request.
func VariantOf(request, response http.Header) Variant {
	var names []string
	for name := range members(response["Vary"]) {
		names = append(names, http.CanonicalHeaderKey(name))
	}
	if names == nil {
		return Variant{}
	}
	slices.Sort(names)
	v := Variant{language: strings.ToLower(first(response, "Content-Language"))}
	for _, name := range slices.Compact(names) {
		v.fields = append(v.fields, selector{name, normalize(name, request[name])})
	}
	return v
}

// Key tells the variants of one URL apart. It is empty for the zero Variant.
func (v Variant) Key() string {
	var key strings.Builder
	for _, f := range v.fields {
		key.WriteString("\n" + f.name + f.value)
	}
	return key.String()
}

// Matches reports whether the response can answer request.
func (v Variant) Matches(request http.Header) bool {
	for _, f := range v.fields {
		value := normalize(f.name, request[f.name])
		if value != f.value && (f.name != "Accept-Language" || !v.suits(value, f.value)) {
			return false
		}
	}
	return true
}

// suits reports whether a different Accept-Language would choose the same
// response, because it puts the response's language first.
func (v Variant) suits(accept, original string) bool {
	if accept == "" || original == "" || v.language == "" {
		return false
	}
	best, bestWeight := "", 0.0
	for m := range strings.SplitSeq(accept[1:], ",") {
		tag, q, weighted := strings.Cut(m, ";q=")
		weight := 1.0
		if weighted {
			weight, _ = strconv.ParseFloat(q, 64) // an invalid weight is none
		}
		if weight > bestWeight {
			best, bestWeight = tag, weight
		}
	}
	return best == v.language
}

// normalize gives equal strings for fields that mean the same. Only an absent
// field gives the empty string.
func normalize(name string, lines []string) string {
	if lines == nil {
		return ""
	}
	switch name {
	case "Authorization", "Cookie", "Origin", "Referer", "User-Agent": // not lists
		return ":" + strings.Join(lines, "\x00")
	}
	list := slices.Collect(members(lines))
	switch name {
	case "Accept-Charset", "Accept-Encoding", "Accept-Language":
		for i, m := range list {
			list[i] = strings.ToLower(strings.ReplaceAll(m, " ", ""))
		}
		if name != "Accept-Language" { // servers take its order as a ranking
			slices.Sort(list)
		}
	}
	return ":" + strings.Join(list, ",")
}
