package cache

import (
	"net/http"
	"slices"
	"strings"
)

// personalFields are the response fields that change or prove the state of one browser.
var personalFields = []string{"Set-Cookie", "Set-Cookie2", "Clear-Site-Data", "Authentication-Info"}

// Personal reports whether a response has a field that is meant for one browser
// alone, other than those in except.
func Personal(response http.Header, except []string) bool {
	return slices.ContainsFunc(personalFields, func(name string) bool {
		return response[name] != nil && !slices.Contains(except, name)
	})
}

// credentialParts are found in the names of request fields that say who is asking,
// such as Authorization, X-Api-Key and Client-Cert.
var credentialParts = []string{"Auth", "Token", "Api-Key", "Apikey", "Session", "Client-Cert"}

// Credentials names what an origin could know a request's sender by: each of its
// cookies, and each field that carries a credential. It is nil for a stranger.
func Credentials(request http.Header) (names []string) {
	for field := range request {
		if isCredential(field) {
			names = append(names, field+":")
		}
	}
	for _, line := range request["Cookie"] {
		for cookie := range strings.SplitSeq(line, ";") {
			name, _, _ := strings.Cut(cookie, "=")
			names = append(names, strings.TrimSpace(name))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// VariesByCredentials reports whether a response's Vary names Cookie or another field that carries a credential.
func VariesByCredentials(response http.Header) bool {
	for name := range members(response["Vary"]) {
		if name = http.CanonicalHeaderKey(name); name == "Cookie" || isCredential(name) {
			return true
		}
	}
	return false
}

func isCredential(field string) bool {
	return slices.ContainsFunc(credentialParts, func(part string) bool { return strings.Contains(field, part) })
}
