package logformat

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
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

// readCache reads the cache status and the time to the first byte. The time of
// a hit is the cache's and says nothing of the origin, so it is not kept.
func (e *Entry) readCache() {
	if text := e.text[cacheSlot]; text != "" {
		var noStore bool
		e.Cache, noStore = readCacheStatus(text)
		e.Uncacheable = e.Uncacheable || noStore
	}
	if delay := e.from[delaySlot]; delay != nil && e.Cache != CacheHit {
		e.ServerDelay, _ = readDuration(e.text[delaySlot], delay.unit)
	}
}

// readCacheStatus knows the words of CDNs and caching proxies. One that says
// the cache was passed by, such as PASS or DYNAMIC, is a miss and no more: it
// tells how the CDN is set up, and not whether a browser may keep the object.
func readCacheStatus(text string) (status CacheStatus, noStore bool) {
	var buf [48]byte
	word := appendPlain(buf[:0], text[:min(len(text), len(buf))])
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return bytes.Contains(word, []byte(part)) })
	}
	switch {
	case has("nostore", "uncacheable"):
		return CacheMiss, true
	case has("pass", "refresh", "revalidated", "expired", "dynamic", "nocache", "pipe"):
		return CacheMiss, false
	case has("hit", "stale", "updating", "prerender") || isYes(text):
		return CacheHit, false
	case has("miss", "false") || text == "0":
		return CacheMiss, false
	}
	return CacheUnknown, false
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
	if verb != http.MethodGet && verb != http.MethodPost {
		if !methodBytes.spans(verb) {
			return Malformed
		}
		verb = strings.ToUpper(verb)
	}
	if e.Method = verb; verb == http.MethodConnect {
		e.Host = cleanHost(url)
		return Tunnel
	}
	if q := strings.TrimPrefix(e.text[querySlot], "?"); q != "" && strings.IndexByte(url, '?') < 0 {
		url += "?" + q
	}
	url, e.DroppedID = dropPlatformID(url)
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
