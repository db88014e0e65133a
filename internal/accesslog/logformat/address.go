package logformat

import (
	"net/netip"
	"strings"
)

// firstAddress gives the client of a forwarded list, without its port.
func firstAddress(list string) string {
	first, rest, more := strings.Cut(list, ",")
	for first = trimSpace(first); more && (first == "unknown" || first == "-" || first == ""); first = trimSpace(first) {
		first, rest, more = strings.Cut(rest, ",")
	}
	if strings.IndexByte(first, ':') < 0 {
		return first
	}
	if inner, _, closed := strings.Cut(first, "]"); closed && first[0] == '[' {
		first = inner[1:]
	} else if name, port, _ := strings.Cut(first, ":"); isWhole(port) && name != "" {
		return name
	}
	if mapped, ok := strings.CutPrefix(first, "::ffff:"); ok && strings.Contains(mapped, ".") {
		return mapped
	}
	return strings.ToLower(first)
}

// isAddress reports whether s is an IP address, or a list that begins with one.
func isAddress(s string) bool {
	if s == "" || !isHex(s[0]) && s[0] != ':' && s[0] != '[' && s[0] != 'u' {
		return false
	}
	first := firstAddress(s)
	if strings.Count(first, ".") != 3 && strings.Count(first, ":") < 2 { // the parser allocates its error
		return false
	}
	_, err := netip.ParseAddr(first)
	return err == nil
}

// withoutPort is for an address that always has a port, and no brackets if it is IPv6.
func withoutPort(address string) string {
	return address[:max(strings.LastIndexByte(address, ':'), 0)]
}

// forwardedFor gives the first client of a Forwarded header (RFC 7239).
func forwardedFor(header string) string {
	at := strings.Index(strings.ToLower(header), "for=")
	if at < 0 || at > len(header)-len("for=") {
		return header
	}
	value := header[at+len("for="):]
	return strings.Trim(value[:strings.IndexAny(value+";", ";,")], `" `)
}

// findForwarded looks for the visitor's address among fields that a server's
// owner has added to its lines. A name settles it. Otherwise a list is taken
// before a public address, and that before a private one.
func (e *Entry) findForwarded(tail string) {
	best, bestScore := "", 0
	for tail != "" {
		var key, value string
		if key, value, tail = cutTailField(tail); !isAddress(value) {
			continue
		}
		if key != "" {
			var plain [32]byte
			if f := knownNames[string(appendPlain(plain[:0], key))].in(nil); f != nil && (f.slot == forwardedSlot || f == client) {
				e.setNamed(key, forwarded.ranked(f.rank), value)
				continue
			}
		}
		first := firstAddress(value)
		address, _ := netip.ParseAddr(first) // isAddress has passed
		score := 1
		switch {
		case strings.HasPrefix(value, first+":") || value[0] == '[': // with a port, it is more likely an upstream server
		case strings.Contains(value, ","):
			score = 4
		case !address.IsPrivate() && !address.IsLoopback():
			score = 3
		default:
			score = 2
		}
		if score > bestScore && (first != e.text[clientSlot] || score == 4) {
			best, bestScore = value, score
		}
	}
	if best != "" {
		e.set(someAddress, best)
	}
}

// cutTailField cuts a value, which may be in quotes or brackets, a list, or follow a key and "=" or ":".
func cutTailField(s string) (key, value, rest string) {
	s = skipSpace(s)
	if n := keyLength(s); beginsWithKey(s, '=') || beginsWithKey(s, ':') && n > len("fe80") { // a shorter one may begin an IPv6 address
		key, s = s[:n], skipSpace(s[n+1:])
	}
	if value, rest, ok := quoted(s); ok {
		return key, value, rest
	}
	value, rest = cutList(s)
	if len(value) > 2 && (value[0] == '[' && value[len(value)-1] == ']' || value[0] == '(' && value[len(value)-1] == ')') {
		value = value[1 : len(value)-1]
	}
	return key, value, rest
}
