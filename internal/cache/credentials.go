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
