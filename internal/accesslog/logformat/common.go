package logformat

import (
	"slices"
	"strings"
)

// The Common Log Format and what servers have added to it.
//
//	[vhost] client ident user [time] "request" status size ["referer" "agent"] [more]
//
// Apache and Varnish log the start and nginx the end, and Debian's Apache counts
// headers in the size. Only what follows the agent can show who wrote a line.
func init() { register(cutCommon) }

func cutCommon(line string, e *Entry) Reason {
	head, stamp, rest := cutBracketedTime(line)
	if stamp == "" {
		return Unknown
	}
	site, from, ok := cutCommonHead(head)
	var added string // a field between the time and the request
	if site == "" && !strings.HasPrefix(rest, `"GET `) {
		if added, rest = cutBeforeRequest(rest); added != "" && !isBareAddress(added) {
			site, added = added, ""
			ok = ok && hostBytes.spans(site) && !slices.Contains(httpMethods, site)
		}
	}
	request, code, size, rest := cutCommonRequest(rest)
	if !ok || size == "" {
		return Unknown
	}
	e.Kind.Format = "common"
	if rest != "" && rest[0] == '"' {
		if rest, ok = e.cutRefererAndAgent(rest); !ok {
			return badColumns
		}
	}
	if isBareAddress(site) && isAddress(from) && strings.HasPrefix(strings.TrimPrefix(head, `"`), site) { // the peer and X-Forwarded-For, in either order: the whole log shows which
		e.set(someAddress, from)
		site, from = "", site
	}
	if site != "" {
		e.Kind.Format = "vhost"
		e.set(host, site)
	}
	e.set(client, from)
	if added != "" {
		e.set(someAddress, added)
	} else if len(head) > len(site)+len(from)+len("  - -") && !strings.Contains(from, ",") { // there is more than the usual
		e.findForwarded(head[strings.Index(head, from)+len(from):])
	}
	e.set(someTime, stamp)
	e.set(requestLine, unescape(request))
	e.set(status, code)
	e.set(someSize, size)
	if rest != "" {
		e.Kind.Extra = !e.setCommonTail(rest, size)
	}
	return ""
}

// cutBeforeRequest cuts a host or a list of addresses, bare or in quotes, if one comes before the request.
func cutBeforeRequest(s string) (added, rest string) {
	if s != "" && s[0] != '"' {
		return cutList(s)
	}
	if added, rest, ok := quoted(s); ok && strings.HasPrefix(rest, `"`) && (hostBytes.spans(added) || isAddress(added)) {
		return added, rest
	}
	return "", s
}

// cutBracketedTime cuts a line around its "[time]". The stamp is empty if it has none.
func cutBracketedTime(line string) (head, stamp, rest string) {
	const shortest, longest = len("1/Jan/24:0:00:00"), 48
	for i := 1; i < len(line); i++ {
		n := strings.IndexByte(line[i:], '[')
		if n < 0 {
			break
		}
		i += n
		n = strings.IndexByte(line[i:min(i+longest, len(line))], ']')
		if stamp := line[i+1 : i+max(n, 1)]; n > shortest && isSpace(line[i-1]) && isDigit(stamp[0]) && strings.ContainsAny(stamp[1:5], "/-") {
			return trimSpace(line[:i]), stamp, skipSpace(line[i+n+1:])
		}
	}
	return "", "", ""
}

// cutCommonHead finds the client, and any virtual host before it. A user name
// may hold spaces, so it goes by the ident, which is nearly always "-".
func cutCommonHead(head string) (site, from string, ok bool) {
	first, rest := cutList(head)
	second, rest := cutList(rest)
	third, rest := word(rest)
	if strings.HasPrefix(second, "(") {
		second = strings.Trim(second, "()")
	}
	if third != "" && strings.HasPrefix(first, "[") && strings.HasSuffix(first, "]") && !isAddress(first) { // LiteSpeed's ["host"]
		first = strings.Trim(first, `["]`)
	}
	switch {
	case second == "-" || second == "":
		return "", first, isClient(first)
	case third != "" && (rest != "" && third == "-" || isAddress(second)):
		if strings.Contains(first, ",") { // a forwarded list, and then the peer
			return "", first, isClient(first)
		}
		return first, second, isHostName(first) && isClient(second)
	case third != "" && strings.Contains(second, ".") && isHostName(second): // lighttpd puts the host where the ident goes
		return second, first, isAddress(first)
	}
	return "", first, (rest == "" || isAddress(first)) && isClient(first) && addressBytes.spans(second)
}

// cutList cuts a word, or several joined by commas.
func cutList(s string) (list, rest string) {
	list, rest = word(s)
	for last := list; strings.HasSuffix(last, ",") && rest != ""; {
		last, rest = word(rest)
		list = trimSpace(s[:len(s)-len(rest)])
	}
	if len(list) > 2 && list[0] == '"' && list[len(list)-1] == '"' {
		list = list[1 : len(list)-1]
	}
	return list, rest
}

func isClient(s string) bool {
	first, _, _ := strings.Cut(s, ",")
	// A name with a colon is a port's or an IPv6 address's, not a prefix's.
	if i := strings.IndexByte(first, ':'); i >= 0 && !isWhole(first[i+1:]) && !strings.HasPrefix(first, "unix:") {
		return isAddress(first)
	}
	return addressBytes.spans(first) || first != "" && !strings.ContainsFunc(first, func(c rune) bool { return c < 0x80 && !addressBytes[c] })
}

// isBareAddress is false with a port, which a virtual host may have.
func isBareAddress(s string) bool { return isAddress(s) && strings.Count(s, ":") != 1 && s[0] != '[' }

func isHostName(s string) bool { return hostBytes.spans(s) && isClient(strings.TrimPrefix(s, "*")) }

// cutCommonRequest cuts `"request" status size`. Old servers do not escape a
// quote in the request, so it ends at the first that a status follows.
func cutCommonRequest(s string) (request, code, size, rest string) {
	if s == "" || s[0] != '"' {
		return "", "", "", ""
	}
	for i := 1; ; i++ {
		n := strings.IndexByte(s[i:], '"')
		if n < 0 {
			return request, code, size, rest // after a backslash that was no escape, if at all
		}
		i += n
		if i+1 == len(s) || !isSpace(s[i+1]) {
			continue
		}
		first, after := word(skipSpace(s[i+1:]))
		second, after := word(after)
		if (first == "-" || len(first) <= 3 && isWhole(first)) && (second == "-" || isWhole(second)) {
			if request, code, size, rest = s[1:i], first, second, after; !escapedAt(s, i) {
				return request, code, size, rest
			}
		}
	}
}

// cutRefererAndAgent leaves alone quoted fields that cannot be those two. It
// fails if a quote is never closed.
func (e *Entry) cutRefererAndAgent(s string) (rest string, ok bool) {
	from, rest, ok := quoted(s)
	if !ok || !strings.HasPrefix(rest, `"`) {
		return s, ok
	}
	s = rest
	agent, rest, ok := quoted(s)
	if ok && rest != "" && strings.Contains(agent, `"`) { // Squid does not escape quotes, so go by what it writes next
		if end := max(strings.Index(s, `" TCP_`), strings.Index(s, `" NONE`)); end > 0 {
			agent, rest = s[1:end], skipSpace(s[end+1:])
		}
	}
	if strings.HasPrefix(rest, `"`) && (isAddress(from) || isAddress(agent)) { // X-Forwarded-For has been put before one of them
		if isAddress(from) {
			from, agent = agent, from
		}
		e.set(someAddress, agent)
		agent, rest, ok = quoted(rest)
	}
	e.Kind.Format = "combined"
	e.set(referer, unescape(from))
	e.set(userAgent, unescape(agent))
	return rest, ok
}

// setCommonTail reads the endings that servers write by default, and reports whether it knew this one.
func (e *Entry) setCommonTail(tail, size string) bool {
	if list, rest, ok := quoted(tail); ok && rest == "" && (list == "-" || isAddress(list)) { // nginx's own packages add X-Forwarded-For
		e.set(forwarded, list)
		return true
	}
	first, rest := word(tail)
	second, rest := word(rest)
	last := tail[strings.LastIndexByte(tail, ' ')+1:]
	switch code, _, _ := strings.Cut(first, ":"); {
	case strings.HasPrefix(code, "TCP_") || strings.HasPrefix(code, "NONE") || strings.HasPrefix(code, "TAG_NONE") || strings.HasPrefix(code, "UDP_"):
		e.Kind.Format = "squid-" + e.Kind.Format
		e.from[timeSlot] = endTime
		e.set(sentSize, size)
		e.set(result, code)
		if _, headers, ok := strings.Cut(tail, " ["); ok {
			e.setMIMEHeaders("[" + headers)
		}
	case isWhole(first) && (second == "-" || strings.HasPrefix(second, `"`)) && strings.HasSuffix(last, "ms") && isWhole(last[:len(last)-2]):
		e.Kind.Format = "traefik"
		e.from[timeSlot] = startTime
		e.set(bodySize, size)
		e.set(milliseconds, last[:len(last)-2])
	case isWhole(first) && strings.Contains(second, ".") && strings.HasPrefix(rest, "[") && strings.Contains(rest, "] ["):
		e.Kind.Format = "ingress-nginx"
		e.from[timeSlot] = endTime
		e.set(bodySize, size)
		e.set(seconds, second)
	default:
		e.findForwarded(tail)
		return false
	}
	return true
}
