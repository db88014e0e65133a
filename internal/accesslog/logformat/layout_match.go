package logformat

import "strings"

// maxTries bounds the search for where a line's fields end.
const maxTries = 2000

var numberBytes = func() (set byteSet) {
	for _, c := range "0123456789.-+" {
		set[c] = true
	}
	return set
}()

func (all layouts) cut(line string, e *Entry) Reason {
	for _, l := range all {
		tries := maxTries
		if rest, ok := strings.CutPrefix(line, l.prefix); ok && matchParts(l.parts, rest, e, &tries) {
			e.Kind.Format = l.name
			return ""
		}
	}
	return Unknown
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
		if len(parts) > 1 && p.overruns(value) {
			break
		}
		if p.suits(value, s[end:]) && matchParts(parts[1:], s[end+len(p.after):], e, tries) {
			p.set(e, value)
			return true
		}
	}
	return false
}

func (p *part) set(e *Entry, value string) {
	switch {
	case p.block != nil:
		p.block(e, value)
	case p.field != nil && p.decode != nil:
		e.setNamed(p.code, p.field, p.decode(value))
	default:
		e.setNamed(p.code, p.field, value)
	}
}

// overruns reports whether value is too long for the part, as every longer one will be.
func (p *part) overruns(value string) bool {
	const longestTime = 64
	if p.is(timeSlot) {
		return len(value) > longestTime
	}
	at := strings.IndexByte(value, p.stop)
	if p.stop == 0 || at < 0 {
		return false
	}
	return p.stop != ' ' || !strings.HasSuffix(value[:at], ",") && !strings.HasPrefix(value[at:], " :") // nginx lists upstreams so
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

// suits reports whether value has the shape of the part's field. The line goes on with rest.
func (p *part) suits(value, rest string) bool {
	if (strings.HasSuffix(value, ",") || strings.HasSuffix(value, " :")) && strings.HasPrefix(p.after, " ") { // a list goes on
		return false
	}
	if p.number {
		return numberBytes.spans(value)
	}
	if p.field == nil || value == "" || value == "-" {
		return !p.is(timeSlot)
	}
	switch p.field.slot {
	case timeSlot:
		t, ok := readTimeInAnyOrder(value, p.field)
		return ok && (p.dated || !t.zoneless || !goesOnWithZone(rest))
	case elapsedSlot:
		_, hasUnit := readDuration(value, 0)
		return numberBytes.spans(value) || hasUnit
	case statusSlot, sizeSlot, bodySlot, fractionSlot:
		return numberBytes.spans(value)
	case clientSlot:
		return isClient(value)
	case hostSlot, methodSlot:
		return p.after != " " || !strings.Contains(value, " ")
	}
	return true
}

// goesOnWithZone reports whether a time that ends before rest would stop short of its zone, or of AM or PM.
func goesOnWithZone(rest string) bool {
	next, _ := word(skipSpace(rest))
	_, isZone := readZone(next)
	return next == "AM" || next == "PM" || isZone && len(next) >= len("UTC")
}
