package logformat

import "strings"

// maxTries bounds the search for where a line's fields end.
const maxTries = 2000

var numberBytes = func() (set byteSet) {
	for _, c := range "0123456789.-" {
		set[c] = true
	}
	return set
}()

func (l *layout) cut(line string, e *Entry) Reason {
	line, ok := strings.CutPrefix(line, l.prefix)
	tries := maxTries
	if !ok || !matchParts(l.parts, line, e, &tries) {
		return Unknown
	}
	e.Kind.Format = l.name
	return ""
}

// matchParts gives the first part the shortest value that suits it and lets the
// others match, since a value may hold the very text that follows it. It sets
// fields only once all have matched.
func matchParts(parts []part, s string, e *Entry, tries *int) bool {
	if len(parts) == 0 {
		e.Kind.Extra = s != ""
		return s == "" || isSpace(s[0])
	}
	p := &parts[0]
	if p.padded {
		s = strings.TrimLeft(s, " ")
	}
	for end := p.nextEnd(s, 0, len(parts) == 1); end >= 0 && *tries > 0; end = p.nextEnd(s, end+1, len(parts) == 1) {
		*tries--
		value := s[:end]
		if p.padded {
			value = trimSpace(value)
		}
		if p.suits(value) && matchParts(parts[1:], s[end+len(p.after):], e, tries) {
			if p.headers != nil {
				e.setHeaderBlock(value, p.headers)
			} else if p.field != nil {
				e.set(p.field, p.decode(value))
			}
			return true
		}
	}
	return false
}

// nextEnd gives the first place from from on at which the part's value could end, or -1.
func (p *part) nextEnd(s string, from int, last bool) int {
	after := p.after
	switch {
	case from > len(s):
		return -1
	case after != "":
	case !last: // a host, with its path joined on
		after = "/"
	case p.field == nil || p.field.slot >= typeSlot || p.is(requestSlot) || p.is(timeSlot) || !strings.ContainsAny(s[from:], " \t"):
		return len(s)
	default:
		return from + strings.IndexAny(s[from:], " \t")
	}
	for {
		n := strings.Index(s[from:], after)
		if n < 0 {
			return -1
		}
		if from += n; after[0] != '"' || !escapedAt(s, from) {
			return from
		}
		from++
	}
}

// suits reports whether value has the shape of the part's field.
func (p *part) suits(value string) bool {
	if (strings.HasSuffix(value, ",") || strings.HasSuffix(value, " :")) && strings.HasPrefix(p.after, " ") { // a list goes on
		return false
	}
	if p.field == nil || value == "" || value == "-" {
		return !p.is(timeSlot)
	}
	switch p.field.slot {
	case timeSlot:
		order := DayFirst
		t, why := readTime(value, p.field, &order)
		return why == "" && (!t.zoneless || p.dated) // else it stops short of its zone
	case statusSlot, sizeSlot, bodySlot, elapsedSlot, fractionSlot:
		return numberBytes.spans(value)
	case clientSlot:
		return isClient(value)
	case hostSlot, methodSlot:
		return p.after != " " || !strings.Contains(value, " ")
	}
	return true
}
