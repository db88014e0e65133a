package logformat

import "strings"

// Lines of key=value pairs (logfmt), and of key:value pairs between tabs (LTSV),
// with fields known by name. A time may stand before the pairs, as a collector puts it.
func init() { register(cutPairs) }

var keyBytes = alphanumericAnd("-_.@")

// keyLength is how many of the first bytes of s could be a key.
func keyLength(s string) int {
	if s == "" || !isLetter(s[0]) && s[0] != '_' && s[0] != '@' {
		return 0
	}
	n := 1
	for n < len(s) && keyBytes[s[n]] {
		n++
	}
	return n
}

func beginsWithKey(s string, sign byte) bool {
	n := keyLength(s)
	return n > 0 && n < len(s) && s[n] == sign
}

func cutPairs(line string, e *Entry) Reason {
	line = skipSpace(line)
	var found pairs
	var plain [32]byte
	generic, cut, before := "ltsv", cutLTSVPair, ""
	if !beginsWithKey(line, ':') || !strings.Contains(line, "\t") {
		generic, cut = "key-value", cutLogfmtPair
		if before, line = cutBeforePairs(line); strings.ContainsAny(before, `"{`) {
			return Unknown
		}
	}
	if line == "" {
		return Unknown
	}
	for line != "" {
		var key, value string
		var ok bool
		if key, value, line, ok = cut(line); !ok {
			return Unknown
		} else if key != "" {
			found.add(e.mapping.lookUp(appendPlain(plain[:0], key)), key, value)
		} else if strings.HasPrefix(value, "[") && before == "" {
			before = value
		} else {
			e.Kind.Extra = true
		}
	}
	found.takeHostForClient()
	d := e.setPairs(&found, unescapeJSON)
	if e.from[timeSlot] == nil && e.from[dateSlot] == nil {
		e.findTime(before)
	}
	if why := e.finishNamed(d, generic); why != "" || e.looksLikeRequest() {
		return why
	}
	return Unknown
}

// takeHostForClient follows LTSV, in which host is the client, if it is an address and nothing else names one.
func (p *pairs) takeHostForClient() {
	at := -1
	for i, pair := range p.list[:p.count] {
		if f := pair.name.usual; f == client {
			return
		} else if f == someHost && isBareAddress(pair.value) {
			at = i
		}
	}
	if at >= 0 && dialectOf(p.marks) == nil {
		p.list[at].name = knownNames["client"]
	}
}

// cutBeforePairs cuts a line before its first word that begins with a key and "=".
func cutBeforePairs(line string) (before, rest string) {
	rest = line
	for rest != "" && !beginsWithKey(rest, '=') {
		_, rest = word(rest)
	}
	return line[:len(line)-len(rest)], rest
}

// findTime takes a time in brackets, or else the last date with a time of day, from the text before the pairs.
func (e *Entry) findTime(text string) {
	if _, stamp, _ := cutBracketedTime(" " + text); stamp != "" {
		e.set(someTime, stamp)
		return
	}
	var last string
	for text != "" {
		var stamp string
		if stamp, text = word(text); !beginsWithISODate(stamp) {
			continue
		}
		if next, after := word(text); isTimeOfDay(next) {
			if stamp += " " + next; goesOnWithZone(after) {
				next, _ = word(after)
				stamp += " " + next
			}
		}
		last = stamp
	}
	if last != "" {
		e.set(someTime, last)
	}
}

func cutLTSVPair(s string) (key, value, rest string, ok bool) {
	pair, rest, _ := strings.Cut(s, "\t")
	if !beginsWithKey(pair, ':') {
		return "", pair, rest, true
	}
	key, value, _ = strings.Cut(pair, ":")
	return key, value, rest, true
}

// cutLogfmtPair gives an empty key for a value that has none. It fails if a quote is never closed.
func cutLogfmtPair(s string) (key, value, rest string, ok bool) {
	if beginsWithKey(s, '=') {
		key, s, _ = strings.Cut(s, "=")
	}
	switch end := strings.IndexByte(s, ']') + 1; {
	case strings.HasPrefix(s, `"`):
		value, rest, ok = cutJSONScalar(s)
		return key, value, strings.TrimLeft(rest, " \t,;|"), ok
	case strings.HasPrefix(s, "[") && end > 0 && (end == len(s) || isSpace(s[end])):
		return key, s[:end], skipSpace(s[end:]), true
	}
	// A value without quotes runs on to the next pair, since servers leave times and User-Agents bare.
	for end := 0; end < len(s); end++ {
		if !isSpace(s[end]) && s[end] != '|' {
			continue
		}
		next := skipSpace(s[end+1:])
		if s[end] == '\t' || beginsWithKey(next, '=') || strings.HasPrefix(next, `"`) || len(next) > 1 && next[0] == '[' && isDigit(next[1]) {
			return key, strings.TrimRight(s[:end], " ,;|"), next, true
		}
	}
	return key, s, "", true
}
