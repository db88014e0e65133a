package logformat

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// maxLayout is the most bytes that a layout may have.
const maxLayout = 8 << 10

// squidCodes are in nearly every layout of Squid's, and mean nothing to Apache.
var squidCodes = regexp.MustCompile(`%(\{[^}]*\})?[-0-9.]*(t[sSlg]|>?r[up]|[<>]Hs)\b`)

// NewScanner reads lines as the user's text says. That is a server's own layout
// string (bare, or as the whole directive), a layout of <names>, a line of column
// names, or a mapping such as "time=at,url=link". It may begin with "day-first" or
// "month-first", which settle ambiguous dates. If it is empty, the format is detected.
func NewScanner(text string) (s Scanner, err error) {
	text = strings.TrimSpace(text)
	for word, order := range map[string]DateOrder{"day-first": DayFirst, "month-first": MonthFirst} {
		if len(text) >= len(word) && strings.EqualFold(text[:len(word)], word) {
			s.Order, text = order, strings.TrimLeft(text[len(word):], ", ")
		}
	}
	switch {
	case text == "":
	case len(text) > maxLayout:
		err = fmt.Errorf("it is longer than the limit of %d KiB", maxLayout>>10)
	case strings.ContainsAny(text, "%$<"):
		var given layouts
		given, err = parseLayout(text, nil)
		s.given = &format{given.cut}
	case strings.Contains(text, "="):
		s.mapping, err = parseMapping(text)
	default:
		if s.declared = headingOf(text, nil); s.declared == nil {
			err = fmt.Errorf("%q has no %% codes, $ variables or <names>: paste the layout from the server's configuration, or leave it out, as the usual formats are detected", text)
		}
	}
	if err != nil {
		return Scanner{}, fmt.Errorf("log format: %w", err)
	}
	return s, nil
}

// parseLayout tells whose syntax text is in. d is the dialect that it belongs to, or nil.
func parseLayout(text string, d *dialect) (all layouts, err error) {
	one := func(l *layout, err error) (layouts, error) { return layouts{l}, err }
	directive, _ := word(text)
	switch directive = strings.ToLower(directive); {
	case directive == "log_format" || strings.Count(text, "$") > strings.Count(text, "%"):
		all, err = one(parseNginxLayout(text))
	case strings.Contains(text, "%START_TIME"):
		all, err = one(parseEnvoyLayout(text))
	case directive == "log-format" || haproxySigns.MatchString(text):
		all, err = parseHAProxyLayout(text)
	case squidCodes.MatchString(text):
		all, err = one(parseSquidLayout(text))
	case strings.Count(text, "%") >= len(namedCode.FindAllString(text, -1)):
		all, err = one(parseApacheLayout(text))
	default:
		all, err = one(parseNamedLayout(text, d))
	}
	for _, l := range all {
		if err == nil {
			err = l.check()
		}
	}
	return all, err
}

// builtInLayouts are a dialect's. Nobody has said that a line is theirs, so they are strict.
func builtInLayouts(d *dialect) (all layouts) {
	for _, text := range d.layouts {
		parsed, err := parseLayout(text, d)
		if err != nil {
			panic(fmt.Sprintf("logformat: %s: %v", d.format, err))
		}
		for _, l := range parsed {
			l.name = d.format
			l.tighten()
		}
		all = append(all, parsed...)
	}
	return all
}

// layouts are the ways in which one format's lines are written. The first that fits is taken.
type layouts []*layout

// layout is fields with fixed text between them.
type layout struct {
	name   string
	prefix string
	parts  []part
}

// part is a field and the text that follows it.
type part struct {
	code   string              // as the user wrote it
	field  *field              // nil if it does not matter
	decode func(string) string // nil if the server escapes nothing
	number bool                // it does not matter, but must be a number
	// stop is a separator that the value cannot hold, unless it is a list. 0 allows anything.
	stop   byte
	padded bool // spaces may come before it
	dated  bool // its time comes from strftime codes
	// block, if set, reads a value that holds several fields.
	block func(e *Entry, value string)
	after string
}

func (p *part) is(s slot) bool { return p.field != nil && p.field.slot == s }

func (l *layout) addText(text string) {
	if n := len(l.parts); n > 0 {
		l.parts[n-1].after += text
	} else {
		l.prefix += text
	}
}

// add appends a part, or joins it to the last where the two are one value.
func (l *layout) add(p part) {
	if len(l.parts) == 0 {
		l.parts = []part{p}
		return
	}
	last := &l.parts[len(l.parts)-1]
	switch {
	case last.after == "" && last.field == nil && p.field == nil && last.block == nil && p.block == nil:
		last.number = false
	case (last.after == "" || last.after == "?" && p.is(querySlot)) && last.is(targetSlot) && (p.field == nil || p.is(querySlot)):
		last.field, last.after = target, ""
	case last.dated && len(last.after) <= 1 && (p.dated || p.is(fractionSlot) && strings.ContainsAny(last.after, ".,")):
		joined := *last.field
		if p.dated { // package time reads a fraction without being told
			joined.layout += last.after + p.field.layout
		}
		last.field, last.after = &joined, ""
	default:
		l.parts = append(l.parts, p)
	}
}

// tighten keeps each value that no quotes or brackets enclose from running over the layout's separator.
func (l *layout) tighten() {
	separator, between := byte(' '), l.parts[0].after
	if between == "\t" || between == "|" {
		separator = between[0]
	}
	before := l.prefix
	open := 0
	for i := range l.parts {
		p := &l.parts[i]
		for _, c := range before {
			if c == '[' || c == '{' || c == '"' && open == 0 {
				open++
			} else if c == ']' || c == '}' || c == '"' {
				open--
			}
		}
		if before = p.after; open == 0 && !p.is(timeSlot) || separator != ' ' {
			p.stop = separator
		}
	}
}

func (l *layout) check() error {
	has := func(s slot) bool { return slices.ContainsFunc(l.parts, func(p part) bool { return p.is(s) }) }
	switch {
	case !has(timeSlot):
		return errors.New("it has no time, so its requests cannot be replayed")
	case !has(targetSlot) && !has(requestSlot):
		return errors.New("it has no URL, so its requests cannot be replayed")
	}
	for i := range l.parts {
		p := &l.parts[i]
		if p.dated && (!strings.Contains(p.field.layout, "06") || !strings.Contains(p.field.layout, "04")) {
			return fmt.Errorf("the time %s needs a year, and a time of day next to its date", p.code)
		}
		if i+1 < len(l.parts) && p.after == "" && (!p.is(hostSlot) || !l.parts[i+1].is(targetSlot)) {
			return fmt.Errorf("nothing separates %s from %s, so they cannot be told apart", p.code, l.parts[i+1].code)
		}
	}
	return nil
}
