package logformat

import (
	"strconv"
	"strings"
	"time"
)

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
func isSpace(c byte) bool  { return c == ' ' || c == '\t' }
func isHex(c byte) bool    { return isDigit(c) || (c|0x20)-'a' < 6 }

func skipSpace(s string) string {
	for s != "" && isSpace(s[0]) {
		s = s[1:]
	}
	return s
}

func trimSpace(s string) string {
	for s != "" && isSpace(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return skipSpace(s)
}

// word cuts s after its first word, and drops the white space that follows.
func word(s string) (first, rest string) {
	i := 0
	for i < len(s) && (s[i] > ' ' || !isSpace(s[i])) { // the first test spares most bytes the second
		i++
	}
	return s[:i], skipSpace(s[i:])
}

// digits cuts s after its leading digits.
func digits(s string) (leading, rest string) {
	i := 0
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

// whole reads a number made of digits alone.
func whole(s string) (n int64, ok bool) {
	if s == "" || len(s) > 19 || len(s) == 19 && s[0] == '9' {
		return 0, false
	}
	for i := range len(s) {
		if !isDigit(s[i]) {
			return 0, false
		}
		n = n*10 + int64(s[i]-'0')
	}
	return n, true
}

func isWhole(s string) bool {
	_, rest := digits(s)
	return s != "" && rest == ""
}

// scaled reads a decimal number of some unit as nanoseconds, exactly where it can.
func scaled(s string, unit time.Duration) (time.Duration, bool) {
	const most = 1 << 62
	before, rest := digits(s)
	n, ok := whole(before)
	if ok && n < most/int64(unit) {
		if rest == "" {
			return time.Duration(n) * unit, true
		}
		if (rest[0] == '.' || rest[0] == ',') && isWhole(rest[1:]) {
			return time.Duration(n)*unit + fraction(rest[1:], unit), true
		}
	}
	if before == "" {
		return 0, false
	}
	f, err := strconv.ParseFloat(s, 64)
	f *= float64(unit)
	return time.Duration(f + 0.5), err == nil && f < most
}

// fraction gives the worth of the digits after a decimal point.
func fraction(decimals string, unit time.Duration) (d time.Duration) {
	for i := 0; i < len(decimals) && unit >= 10; i++ {
		unit /= 10
		d += time.Duration(decimals[i]-'0') * unit
	}
	return d
}

// escapedAt reports whether an odd number of backslashes comes before s[i].
func escapedAt(s string, i int) bool {
	n := 0
	for n < i && s[i-1-n] == '\\' {
		n++
	}
	return n%2 == 1
}

// quoted cuts a field in double quotes from the front of s. A quote ends the
// field if it is not escaped and white space or nothing follows it.
func quoted(s string) (inner, rest string, ok bool) {
	if s == "" || s[0] != '"' {
		return "", s, false
	}
	for i := 1; ; i++ {
		n := strings.IndexByte(s[i:], '"')
		if n < 0 {
			return "", s, false
		}
		if i += n; i+1 == len(s) || isSpace(s[i+1]) && !escapedAt(s, i) {
			return s[1:i], skipSpace(s[i+1:]), true
		}
	}
}

// unescape undoes the backslash escapes of Apache, nginx, Squid and Varnish.
func unescape(s string) string {
	if strings.IndexByte(s, '\\') < 0 {
		return s
	}
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '\\' && i+1 < len(s) {
			if n := strings.IndexByte(`"\nrtbv`, s[i+1]); n >= 0 {
				c, i = "\"\\\n\r\t\b\v"[n], i+1
			} else if s[i+1] == 'x' && isHexPair(s[i+2:]) {
				c, i = hexPair(s[i+2:]), i+3
			}
		}
		out = append(out, c)
	}
	return string(out)
}

// unpercent undoes percent escapes, and leaves a stray % alone.
func unpercent(s string) string { return unescapeHex(s, '%') }

// unescapeHex undoes escapes made of a sign and two hex digits.
func unescapeHex(s string, sign byte) string {
	if strings.IndexByte(s, sign) < 0 {
		return s
	}
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == sign && isHexPair(s[i+1:]) {
			c, i = hexPair(s[i+1:]), i+2
		}
		out = append(out, c)
	}
	return string(out)
}

func isHexPair(s string) bool { return len(s) >= 2 && isHex(s[0]) && isHex(s[1]) }

func hexPair(s string) byte {
	n, _ := strconv.ParseUint(s[:2], 16, 8) // isHexPair has passed
	return byte(n)
}

// byteSet is a set of bytes.
type byteSet [256]bool

// alphanumericAnd is the set of ASCII letters, digits and others.
func alphanumericAnd(others string) *byteSet {
	var set byteSet
	for c := range set {
		set[c] = isLetter(byte(c)) || isDigit(byte(c)) || strings.IndexByte(others, byte(c)) >= 0
	}
	return &set
}

// spans reports whether s is not empty and has only bytes of the set.
func (set *byteSet) spans(s string) bool {
	for i := range len(s) {
		if !set[s[i]] {
			return false
		}
	}
	return s != ""
}
