package cache

import (
	"maps"
	"net/http"
	"strings"
	"time"
)

// HasValidator reports whether a response can be revalidated.
func HasValidator(response http.Header) bool {
	return response["Etag"] != nil || response["Last-Modified"] != nil
}

// Conditional reports whether a request has a condition that caches evaluate.
func Conditional(request http.Header) bool {
	return request["If-None-Match"] != nil || request["If-Modified-Since"] != nil
}

// ForOrigin reports whether a request has a condition that only the origin may
// evaluate (RFC 9111, 4.3.2).
func ForOrigin(request http.Header) bool {
	return request["If-Match"] != nil || request["If-Unmodified-Since"] != nil
}

// SetConditions replaces a request's conditions by the validators of stored,
// which may be nil (RFC 9111, 4.3.1).
func SetConditions(request, stored http.Header) {
	delete(request, "If-None-Match")
	delete(request, "If-Modified-Since")
	if tag := first(stored, "Etag"); tag != "" {
		request["If-None-Match"] = []string{tag}
	}
	if date := first(stored, "Last-Modified"); date != "" {
		request["If-Modified-Since"] = []string{date}
	}
}

// NotModified reports whether the request's conditions turn this response into
// a 304 (RFC 9111, 4.3.2; RFC 9110, 13.2).
func NotModified(request http.Header, status int, response http.Header, now time.Time) bool {
	if status/100 != 2 {
		return false
	}
	if lines := request["If-None-Match"]; lines != nil {
		have := first(response, "Etag")
		for tag := range split(lines, false) { // a backslash in a tag escapes nothing
			if tag == "*" || have != "" && weakMatch(tag, have) {
				return true
			}
		}
		return false
	}
	since, ok := dateField(request, "If-Modified-Since", now)
	if !ok {
		return false
	}
	name := "Last-Modified"
	if response[name] == nil {
		name = "Date"
	}
	modified, ok := dateField(response, name, now)
	return ok && !modified.After(since)
}

// TrimForNotModified drops what describes the content, which a 304 does not carry (RFC 9110, 15.4.5).
func TrimForNotModified(response http.Header) {
	for _, name := range []string{"Content-Encoding", "Content-Language", "Content-Length", "Content-Range", "Content-Type"} {
		delete(response, name)
	}
}

func weakMatch(a, b string) bool {
	return strings.TrimPrefix(a, "W/") == strings.TrimPrefix(b, "W/")
}

// Confirms reports whether a 304, sent in answer to stored's own validators,
// is about stored (RFC 9111, 4.3.4). Servers that compress weaken the tag of a
// 200 and not that of a 304, so tags are compared weakly.
func Confirms(notModified, stored http.Header) bool {
	if tag, have := first(notModified, "Etag"), first(stored, "Etag"); tag != "" && have != "" {
		return weakMatch(tag, have)
	}
	date, have := first(notModified, "Last-Modified"), first(stored, "Last-Modified")
	return date == "" || have == "" || date == have
}

// Describes reports whether a 200 to a HEAD is about stored (RFC 9111, 4.3.5).
func Describes(head, stored http.Header) bool {
	for _, name := range []string{"Etag", "Last-Modified", "Content-Length"} {
		if head[name] != nil && first(head, name) != first(stored, name) {
			return false
		}
	}
	return true
}

// Updated is a copy of stored with the fields of a newer head (RFC 9111, 3.2).
func Updated(stored, newer http.Header) http.Header {
	h := make(http.Header, len(stored)+len(newer))
	maps.Copy(h, stored)
	delete(h, "Age") // it was the older response's
	maps.Copy(h, newer)
	delete(h, "Content-Length")
	if length := stored["Content-Length"]; length != nil {
		h["Content-Length"] = length
	}
	if strings.HasPrefix(first(stored, "Etag"), "W/") {
		h["Etag"] = stored["Etag"] // these bytes have not earned a strong tag
	}
	return h
}

// Invalidates reports whether an exchange makes stored responses for its target
// unusable (RFC 9111, 4.4).
func Invalidates(method string, status int) bool {
	switch method {
	case "", http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace:
		return false
	}
	return status >= http.StatusOK && status < http.StatusBadRequest
}
