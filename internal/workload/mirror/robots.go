package mirror

// A robots.txt is a list of groups. Each has one or more User-agent lines and
// then Allow and Disallow rules, of which the longest that matches a path wins.
// The parser is our own because temoto/robotstxt, the usual library, departs
// from RFC 9309 on ties, percent-encoding and where a group ends.

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	// productToken is our name in a robots.txt.
	productToken = "prefetchlab"
	// maxRobots is how much of a robots.txt is read: the least that RFC 9309 allows.
	maxRobots = 500 << 10
)

// robots is what a robots.txt (RFC 9309) asks of us. The zero robots allows all.
type robots struct {
	rules []rule
	delay time.Duration // Crawl-delay, which the RFC leaves out and many sites use
}

type rule struct {
	pattern string
	allow   bool
}

// parseRobots takes the groups that name us or, if there are none, those for *.
func parseRobots(text string) robots {
	var own, general robots
	var named, forUs, forAll, inRules bool
	for line := range strings.FieldsFuncSeq(strings.TrimPrefix(text, "\ufeff"), func(c rune) bool { return c == '\n' || c == '\r' }) {
		line, _, _ = strings.Cut(line, "#")
		key, value, _ := strings.Cut(line, ":")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		if key == "user-agent" {
			if inRules {
				forUs, forAll, inRules = false, false, false
			}
			token, _, _ := strings.Cut(value, "/")
			forUs, forAll = forUs || strings.EqualFold(token, productToken), forAll || token == "*"
			named = named || forUs
			continue
		}
		inRules = inRules || key == "allow" || key == "disallow" // no other record may end a group's User-agent lines (2.2.4)
		if forUs {
			own.add(key, value)
		}
		if forAll {
			general.add(key, value)
		}
	}
	if named {
		return own
	}
	return general
}

func (r *robots) add(key, value string) {
	if (key == "allow" || key == "disallow") && value != "" {
		r.rules = append(r.rules, rule{canonical(value), key == "allow"})
	}
	if seconds, err := strconv.ParseFloat(value, 64); key == "crawl-delay" && err == nil && seconds > 0 {
		r.delay = time.Duration(min(seconds, 86400) * float64(time.Second))
	}
}

// allows obeys the longest rule that matches, and Allow in a tie.
func (r robots) allows(path string) bool {
	best := rule{allow: true}
	spelt := literals.Replace(canonical(path))
	for _, c := range r.rules {
		if (len(c.pattern) > len(best.pattern) || len(c.pattern) == len(best.pattern) && c.allow) && matches(c.pattern, spelt) {
			best = c
		}
	}
	return best.allow || path == "/robots.txt"
}

// literals escapes the * and $ in a path, as a rule must to match them literally.
var literals = strings.NewReplacer("*", "%2A", "$", "%24")

// matches lets * stand for any run of bytes, and a final $ for the path's end.
func matches(pattern, path string) bool {
	pattern, anchored := strings.CutSuffix(pattern, "$")
	part, pattern, wild := strings.Cut(strings.ReplaceAll(pattern, "$", "%24"), "*")
	rest, ok := strings.CutPrefix(path, part)
	for ok && wild {
		if part, pattern, wild = strings.Cut(pattern, "*"); !wild && anchored {
			return strings.HasSuffix(rest, part)
		}
		_, rest, ok = strings.Cut(rest, part)
	}
	return ok && (!anchored || rest == "")
}

// canonical escapes what is not ASCII and unescapes what needs no escape (RFC 9309, 2.2.2).
func canonical(path string) string {
	var b strings.Builder
	for i := 0; i < len(path); i++ {
		c, escape := path[i], path[i] <= ' ' || path[i] > '~'
		if c == '%' && i+2 < len(path) {
			if n, err := strconv.ParseUint(path[i+1:i+3], 16, 8); err == nil {
				c, escape, i = byte(n), !unreserved(byte(n)), i+2
			}
		}
		if escape {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

func unreserved(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || strings.IndexByte("-._~", c) >= 0
}
