package esi

import (
	"net/http"
	"strconv"
	"strings"
)

// The fields by which an origin and a surrogate agree on who assembles.
const (
	CapabilityField = "Surrogate-Capability"
	ControlField    = "Surrogate-Control"

	// Capability is the Surrogate-Capability that our assembler sends, and
	// Delegation the Surrogate-Control with which our origin marks a template.
	Capability = device + `="Surrogate/1.0 ` + language + `"`
	Delegation = `content="` + language + `"`

	device   = "prefetchlab"
	language = "ESI/1.0"
)

// Capable reports whether a request has come through a surrogate that assembles.
func Capable(request http.Header) bool {
	for _, line := range request[CapabilityField] {
		for set := range strings.SplitSeq(line, ",") {
			if _, tokens, _ := strings.Cut(set, "="); hasLanguage(tokens) {
				return true
			}
		}
	}
	return false
}

func hasLanguage(tokens string) bool {
	for token := range strings.FieldsSeq(strings.ReplaceAll(tokens, `"`, " ")) {
		if token == language {
			return true
		}
	}
	return false
}

// Control is what a response's Surrogate-Control tells our assembler.
type Control struct {
	Template bool
	// CacheControl is the field's caching directives rewritten as Cache-Control, or empty.
	CacheControl string
}

// ReadControl parses Surrogate-Control. A directive can be aimed at one named
// surrogate, as in "max-age=60;prefetchlab". Those aimed at another are skipped,
// and those aimed at ours win over the rest. no-store-remote counts as no-store.
func ReadControl(response http.Header) (c Control) {
	var general, targeted string
	for _, line := range response[ControlField] {
		for directive := range strings.SplitSeq(line, ",") {
			directive, target, aimed := strings.Cut(directive, ";")
			caching := &general
			if aimed && strings.TrimSpace(target) != device {
				continue
			} else if aimed {
				caching = &targeted
			}
			name, value, _ := strings.Cut(strings.TrimSpace(directive), "=")
			switch strings.ToLower(name) {
			case "content":
				c.Template = c.Template || hasLanguage(value)
			case "no-store", "no-store-remote":
				*caching = "no-store"
			case "max-age":
				if *caching == "" {
					*caching = maxAge(value)
				}
			}
		}
	}
	if c.CacheControl = targeted; targeted == "" {
		c.CacheControl = general
	}
	return c
}

// maxAge reads "30", or "30+600", which lets a stale copy serve 600 s more.
func maxAge(value string) string {
	fresh, extension, extended := strings.Cut(value, "+")
	seconds, err := strconv.ParseUint(fresh, 10, 32)
	if err != nil {
		return "no-store"
	}
	caching := "max-age=" + strconv.FormatUint(seconds, 10)
	if more, err := strconv.ParseUint(extension, 10, 32); extended && err == nil {
		caching += ", stale-if-error=" + strconv.FormatUint(more, 10)
	}
	return caching
}
