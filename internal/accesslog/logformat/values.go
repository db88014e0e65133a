package logformat

import (
	"slices"
	"strings"
)

var (
	httpMethods = strings.Fields("GET HEAD POST PUT DELETE OPTIONS PATCH CONNECT TRACE PROPFIND")
	mediaTypes  = strings.Fields("text image application font video audio multipart")
	cacheWords  = strings.Fields("HIT MISS PASS BYPASS EXPIRED STALE UPDATING REVALIDATED DYNAMIC REFRESHHIT TCP_HIT TCP_MISS")
	domainBytes = alphanumericAnd("-.:")
)

// fieldByValue gives the field that a value looks like, or nil. Any address is a
// client, and a URL with a host is the target; the caller knows which it wants.
func fieldByValue(value string) *field {
	first, rest := word(value)
	product, version, _ := strings.Cut(first, "/")
	switch {
	case value == "":
		return nil
	case isAddress(value):
		return client
	case slices.Contains(httpMethods, value):
		return method
	case slices.Contains(httpMethods, first) && rest != "":
		return requestLine
	case value[0] == '/':
		return pathOnly
	case strings.HasPrefix(value, "http://") || strings.HasPrefix(value, "https://"):
		return target
	case slices.Contains(mediaTypes, product) && version != "" && !strings.Contains(value, ","): // a list is an Accept header
		return contentType
	case keyLength(product) == len(product) && product != "" && version != "" && isDigit(version[0]) && product != "HTTP":
		return userAgent
	case slices.ContainsFunc(cacheWords, func(word string) bool { return strings.EqualFold(word, first) }):
		return cacheStatus
	case isDomain(value):
		return host
	}
	return nil
}

// isDomain reports whether s is a name such as www.example.com, with or without a port.
func isDomain(s string) bool {
	s, _, _ = strings.Cut(s, ":")
	last, rest := letters(s[strings.LastIndexByte(s, '.')+1:])
	return domainBytes.spans(s) && len(last) >= 2 && len(last) < len(s) && rest == ""
}
