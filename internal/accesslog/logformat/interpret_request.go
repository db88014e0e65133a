package logformat

import (
	"cmp"
	"net/http"
	"strings"
)

func (e *Entry) readMarks() {
	if text := e.text[purposeSlot]; text != "" {
		e.Prefetch = strings.Contains(strings.ToLower(text), "prefetch")
	}
	e.Prefetch = e.Prefetch || isYes(e.text[prefetchSlot])
	e.Uncacheable = e.text[cacheableSlot] != "" && !isYes(e.text[cacheableSlot]) || strings.Contains(e.text[cacheControlSlot], "no-store")
	e.Aborted = e.Aborted || isYes(e.text[abortedSlot])
	if text := e.text[resultSlot]; text != "" {
		e.Aborted = e.Aborted || strings.Contains(text, "_ABORTED") || strings.HasPrefix(text, "ClientCommError")
	}
}

// isYes takes X too, which is Apache's mark for an aborted connection.
func isYes(text string) bool {
	return text != "" && (text == "1" || text == "X" || strings.EqualFold(text, "true") || strings.EqualFold(text, "yes"))
}

func (e *Entry) readRequest() (skip Reason) {
	verb, url := e.text[methodSlot], e.text[targetSlot]
	if line := e.text[requestSlot]; line != "" {
		first, rest := splitRequest(line)
		switch {
		case first != "" && (first[0] == '/' || strings.Contains(first, "://")): // "request" can name the URL alone
			url = cmp.Or(url, line)
		case url == "" || rest != "" && (url[0] == '/' || rest[0] != '/'):
			verb, url = first, rest
		default:
			verb = cmp.Or(verb, first)
		}
	}
	if url == "error:transaction-end-before-headers" { // Squid's line for a connection that was never used
		return noReply
	}
	if verb == "" && e.from[methodSlot] == nil {
		verb = http.MethodGet
	}
	if !methodBytes.spans(verb) {
		return Malformed
	}
	if e.Method = strings.ToUpper(verb); e.Method == http.MethodConnect {
		e.Host = cleanHost(url)
		return Tunnel
	}
	if q := strings.TrimPrefix(e.text[querySlot], "?"); q != "" && strings.IndexByte(url, '?') < 0 {
		url += "?" + q
	}
	if e.Status != http.StatusBadRequest && lacksSlash(url) {
		url = "/" + url
	}
	if e.Host, e.Path, skip = splitTarget(url); e.Host == "" && e.text[hostSlot] != "" {
		e.Host = cleanHost(e.text[hostSlot])
	}
	if e.Method != http.MethodGet && e.Method != http.MethodHead && (skip == "" || url == "*") {
		return otherMethod
	}
	return skip
}

func (e *Entry) judgeReply() Reason {
	switch {
	case strings.Contains(e.text[resultSlot], "DENIED") || e.Status == http.StatusProxyAuthRequired:
		return Denied
	case e.Status == http.StatusSwitchingProtocols:
		return upgrade
	// nginx logs 444 when it hangs up; it and AWS log 499 and 460 when the client does.
	case e.Status < 200 || e.Status > 599 || e.Status == 444 || e.Status == 460 || e.Status == 499:
		return noReply
	}
	return ""
}
