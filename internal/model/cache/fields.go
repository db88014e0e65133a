package cache

import (
	"iter"
	"net/http"
	"strings"
	"time"
)

// forever stands for any longer time in a field (RFC 9111, 1.2.2).
const forever = (1 << 31) * time.Second

// members yields the non-empty members of a list field (RFC 9110, 5.6.1). A
// comma in a quoted string divides nothing.
func members(lines []string) iter.Seq[string] { return split(lines, true) }

func split(lines []string, escapes bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, line := range lines {
			for line != "" {
				end := memberEnd(line, escapes)
				if m := strings.Trim(line[:end], " \t"); m != "" && !yield(m) {
					return
				}
				line = line[min(end+1, len(line)):]
			}
		}
	}
}

func memberEnd(line string, escapes bool) int {
	quoted := false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\' && quoted && escapes:
			i++
		case c == ',' && !quoted:
			return i
		}
	}
	return len(line)
}

// first is a field's first line. The name must be in canonical form.
func first(h http.Header, name string) string {
	if lines := h[name]; len(lines) > 0 {
		return lines[0]
	}
	return ""
}

// digits reads a number of digits alone, and cuts it to limit.
func digits(text string, limit int64) (n int64, ok bool) {
	for i := range len(text) {
		d := int64(text[i]) - '0'
		switch {
		case d < 0 || d > 9:
			return 0, false
		case n > (limit-d)/10:
			n = limit
		default:
			n = n*10 + d
		}
	}
	return n, text != ""
}

func deltaSeconds(text string) (time.Duration, bool) {
	n, ok := digits(text, int64(forever/time.Second))
	return time.Duration(n) * time.Second, ok
}

// ageField is the first member of Age, or zero if that is invalid (RFC 9111, 5.1).
func ageField(h http.Header) time.Duration {
	text, _, _ := strings.Cut(first(h, "Age"), ",")
	age, _ := deltaSeconds(strings.TrimSpace(text))
	return age
}

// parseDate reads the three forms of an HTTP date (RFC 9110, 5.6.7) in any
// case, and nothing else. now places a two-digit year.
func parseDate(text string, now time.Time) (time.Time, bool) {
	var t time.Time
	var err error
	// time.Parse forgives more than HTTP does; the shapes rule that out.
	switch comma := strings.IndexByte(text, ','); {
	case hasShape(text, "aaa, 00 aaa 0000 00:00:00 GMT"):
		t, err = time.Parse("Mon, 02 Jan 2006 15:04:05", text[:len(text)-len(" GMT")])
	case hasShape(text, "aaa aaa 00 00:00:00 0000"), hasShape(text, "aaa aaa  0 00:00:00 0000"):
		t, err = time.Parse(time.ANSIC, text)
	case comma > 0 && hasShape(text[comma:], ", 00-aaa-00 00:00:00 GMT"):
		t, err = time.Parse("Monday, 02-Jan-06 15:04:05", text[:len(text)-len(" GMT")])
		latest := now.Year() + 50
		t = t.AddDate(latest-(latest-t.Year()%100)%100-t.Year(), 0, 0)
	default:
		return t, false
	}
	return t, err == nil
}

// hasShape matches text against a shape in which 0 is a digit, a is anything,
// and a capital stands for either case.
func hasShape(text, shape string) bool {
	if len(text) != len(shape) {
		return false
	}
	for i := range len(shape) {
		switch c, want := text[i], shape[i]; {
		case want == 'a', c == want:
		case want == '0' && '0' <= c && c <= '9':
		case want >= 'A' && c == want-'A'+'a':
		default:
			return false
		}
	}
	return true
}

// dateField reads a field that holds exactly one date.
func dateField(h http.Header, name string, now time.Time) (time.Time, bool) {
	if lines := h[name]; len(lines) == 1 {
		return parseDate(lines[0], now)
	}
	return time.Time{}, false
}

var hopByHop = []string{
	"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authentication-Info", "Proxy-Authorization",
	"Proxy-Connection", "Te", "Trailer", "Transfer-Encoding", "Upgrade",
}

// StripHopByHop removes the fields that are about one connection, and so are
// neither forwarded nor stored (RFC 9110, 7.6.1; RFC 9111, 3.1).
func StripHopByHop(h http.Header) {
	for name := range members(h["Connection"]) {
		if !strings.EqualFold(name, "keep-alive") {
			h.Del(name)
		}
	}
	for _, name := range hopByHop {
		delete(h, name)
	}
}
