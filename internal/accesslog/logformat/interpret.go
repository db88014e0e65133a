package logformat

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/unit"
)

// Limits past which a number is taken for a misread field.
const (
	maxSize    = 1 << 40
	maxElapsed = 366 * 24 * time.Hour
)

// interpret works out the request from its fields, or says why they are not one.
func (e *Entry) interpret() Reason {
	if why := cmp.Or(e.readTimes(), e.readStatus(), e.readSize()); why != "" {
		return why
	}
	e.Client = firstAddress(e.text[clientSlot])
	if list := e.text[forwardedSlot]; list != "" && (e.from[clientSlot] == nil || isAddress(list)) {
		e.Forwarded, e.Unnamed = firstAddress(list), e.from[forwardedSlot] == someAddress
	}
	e.Client = cmp.Or(e.Client, e.Forwarded)
	e.ContentType, e.Referer, e.UserAgent = e.text[typeSlot], e.text[refererSlot], e.text[agentSlot]
	e.readMarks()
	e.readCache()
	e.RepeatID = e.text[repeatSlot]
	e.Skip = cmp.Or(e.Skip, e.readRequest(), e.judgeReply())
	return ""
}

func (e *Entry) readTimes() Reason {
	f, text := e.from[timeSlot], e.text[timeSlot]
	if day := e.text[dateSlot]; f == nil {
		f, text = someTime, day
	} else if day != "" && isTimeOfDay(text) {
		text = day + " " + text
	}
	t, why := readTime(text, f, &e.order)
	if zone := e.text[zoneSlot]; t.zoneless && zone != "" {
		if offset, ok := readZone(zone); ok {
			t = moment{unixNano: t.unixNano - int64(offset)*1e9}
		}
	}
	if why != "" {
		return why
	}
	if part := e.from[fractionSlot]; part != nil && t.unixNano%1e9 == 0 {
		d, ok := scaled(e.text[fractionSlot], part.unit)
		if decimals := e.text[fractionSlot]; len(decimals) > 3 && isWhole(decimals) { // Squid's width sets the unit
			d, ok = fraction(decimals, time.Second), true
		}
		if !ok || d >= time.Second {
			return badTime
		}
		t.unixNano += int64(d)
	}
	e.Written, e.Start = t.unixNano, t.unixNano
	e.Kind.Stamp, e.Kind.Zoneless = f.stamp, t.zoneless && !f.utc

	if taken := e.from[elapsedSlot]; taken != nil {
		var ok bool
		if e.Elapsed, ok = readDuration(e.text[elapsedSlot], taken.unit); !ok && taken.unit != 0 {
			return badElapsed
		}
		e.Kind.Timed, e.Kind.Unitless = ok, !ok
	}
	if f.stamp == AtEnd {
		e.Start -= int64(e.Elapsed)
	}
	if text := e.text[modifiedSlot]; text != "" {
		order := e.order
		modified, _ := readTime(text, e.from[modifiedSlot], &order) // servers send anything here
		e.LastModified = modified.unixNano
	}
	return ""
}

// readDuration takes a missing or negative time as none: -1 is a common mark
// for unknown, and a clock can step back.
func readDuration(text string, unit time.Duration) (d time.Duration, ok bool) {
	if isMissing(text) {
		return 0, true
	}
	text, negative := strings.CutPrefix(text, "-")
	if text != "" && text[len(text)-1] == 's' {
		var err error
		d, err = time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		ok = err == nil
	} else if unit != 0 {
		d, ok = scaled(text, unit)
	}
	if ok = ok && d >= 0 && d <= maxElapsed; negative || !ok {
		return 0, ok
	}
	return d, true
}

// isMissing knows how databases and data frames write a number that they lack.
func isMissing(text string) bool {
	return text == "" || !isDigit(text[0]) && slices.Contains([]string{"na", "n/a", "nan", "null", "none", `\n`}, strings.ToLower(text))
}

func (e *Entry) readStatus() Reason {
	text := e.text[statusSlot]
	if e.from[statusSlot] == nil {
		e.Status, e.Kind.NoStatus = http.StatusOK, true
		return ""
	}
	n, ok := whole(strings.TrimSuffix(text, ".0"))
	if !ok && text != "" && text != "-1" || n > 999 || 0 < n && n < 100 && n != 9 { // nginx logs HTTP/0.9 as 009
		return badStatus
	}
	e.Status = int(n)
	return ""
}

func (e *Entry) readSize() Reason {
	s := sizeSlot
	if e.from[bodySlot] != nil && (e.from[sizeSlot] == nil || e.from[sizeSlot].sizing != WithHeaders) {
		s, e.Kind.Sizing = bodySlot, BodyOnly
	} else if f := e.from[sizeSlot]; f != nil {
		e.Kind.Sizing = f.sizing
	}
	var ok bool
	if e.Logged, e.SizeLeft, ok = readBytes(e.text[s]); !ok {
		return badSize
	}
	if s == sizeSlot && e.from[bodySlot] != nil {
		body, left, ok := readBytes(e.text[bodySlot])
		e.Body, e.HasBody = body, ok && !left && body <= e.Logged // an abort's length can be more than was sent
	}
	return ""
}

func readBytes(text string) (size unit.Bytes, left, ok bool) {
	n, ok := whole(text)
	if !ok {
		if isMissing(text) || text == "-1" {
			return 0, true, true
		}
		n, ok = whole(ungrouped(text))
	}
	return unit.Bytes(n), false, ok && n <= maxSize
}

// ungrouped undoes what a spreadsheet does to a count: 12,345 or 12.345 or 12345.0.
func ungrouped(text string) string {
	for _, zero := range []string{".0", ".00", ",0", ",00"} {
		text = strings.TrimSuffix(text, zero)
	}
	groups := strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(",.' \u00a0\u202f’", c) })
	for i, group := range groups {
		if i > 0 && (len(group) != 3 || len(groups[0]) > 3 || groups[0][0] == '0') {
			return text
		}
	}
	return strings.Join(groups, "")
}
