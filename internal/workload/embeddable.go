package workload

import "strings"

// Embeddable reports whether a page may load a response of this type by itself.
func Embeddable(contentType string) bool {
	kind, subtype, _ := strings.Cut(contentType, "/")
	if kind == "image" || kind == "font" {
		return true
	}
	if strings.HasPrefix(subtype, "html") {
		return false
	}
	for _, word := range [...]string{"css", "script", "json", "font", "wasm"} {
		if strings.Contains(subtype, word) {
			return true
		}
	}
	return false
}
