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

// NewScanner reads lines by a server's own layout string, given bare or as the
// whole directive. The layouts "day-first" and "month-first" only settle
// ambiguous dates; they, and an empty one, leave the format to be detected.
func NewScanner(layout string) (Scanner, error) {
	layout = strings.TrimSpace(layout)
	switch strings.ToLower(layout) {
	case "":
		return Scanner{}, nil
	case "day-first":
		return Scanner{Order: DayFirst}, nil
	case "month-first":
		return Scanner{Order: MonthFirst}, nil
	}
	l, err := parseLayout(layout)
	if err == nil {
		err = l.check()
	}
	if err != nil {
		return Scanner{}, fmt.Errorf("log format: %w", err)
	}
	return Scanner{given: &format{l.cut}}, nil
}

func parseLayout(text string) (*layout, error) {
	directive, _ := word(text)
	switch directive = strings.ToLower(directive); {
	case len(text) > maxLayout:
		return nil, fmt.Errorf("it is longer than the limit of %d KiB", maxLayout>>10)
	case directive == "log_format" || strings.Count(text, "$") > strings.Count(text, "%"):
		return parseNginxLayout(text)
	case squidCodes.MatchString(text):
		return parseSquidLayout(text)
	case strings.Contains(text, "%"):
		return parseApacheLayout(text)
	}
	return nil, fmt.Errorf("%q has no %% codes or $ variables: paste the layout from the server's configuration, or leave it out, as the usual formats are detected", text)
}

// layout is fields with fixed text between them.
type layout struct {
	name   string
	prefix string
	parts  []part
}

// part is a field and the text that follows it.
type part struct {
	code   string // as the user wrote it
	field  *field // nil if it does not matter
	decode func(string) string
	padded bool // spaces may come before it
	dated  bool // its time comes from strftime codes
	// headers is set if the part is a whole block of them.
	headers map[string]*field
	after   string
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
	case last.after == "" && last.field == nil && p.field == nil:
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
