package logformat

import (
	"strings"
	"time"
)

// civil is a day of the calendar.
type civil struct{ year, month, day int }

// daysBefore counts the days before each month of a common year.
var daysBefore = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// valid takes 1970 to 2099, in which every fourth year is a leap year.
func (c civil) valid() bool {
	return c.year >= 1970 && c.year < 2100 && c.month >= 1 && c.month <= 12 && c.day >= 1 &&
		(c.day <= daysBefore[c.month]-daysBefore[c.month-1] || c.month == 2 && c.day == 29 && c.year%4 == 0)
}

// days counts from 1 January 1970.
func (c civil) days() int64 {
	n := (c.year-1970)*365 + (c.year-1969)/4 + daysBefore[c.month-1] + c.day - 1
	if c.year%4 == 0 && c.month > 2 {
		n++
	}
	return int64(n)
}

// readDate cuts a date from the front of text. Its year is 0 if it comes after the time.
func readDate(text string, order *DateOrder) (c civil, rest string, why Reason) {
	if name, after := letters(text); name != "" {
		if c.month = monthNamed(name); c.month == 0 {
			if !isWeekday(name) {
				return c, "", badTime
			}
			return readDate(skipSeparator(after), order)
		}
		if c.day, rest = number(skipSeparator(after)); !isTimeOfDay(skipSeparator(rest)) {
			c.year, rest = year(skipSeparator(rest))
		}
		return c, skipToTime(rest), ""
	}
	first, rest := number(text)
	if first < 0 || rest == "" {
		return c, "", badTime
	}
	yearFirst, dotted := len(text)-len(rest) == 4, rest[0] == '.'
	name, rest := letters(skipSeparator(rest))
	if c.month = monthNamed(name); name == "" {
		c.month, rest = number(rest)
	}
	if yearFirst {
		c.year = first
		c.day, rest = number(skipSeparator(rest))
		return c, skipToTime(rest), ""
	}
	c.day = first
	c.year, rest = year(skipSeparator(rest))
	if name == "" && !dotted { // nobody writes the month first with dots
		why = c.settleOrder(order)
	}
	return c, skipToTime(rest), why
}

// settleOrder mends a date that was read day first.
func (c *civil) settleOrder(order *DateOrder) Reason {
	swapped := civil{c.year, c.day, c.month}
	switch {
	case *order != OrderUnknown || *c == swapped:
	case c.valid() && swapped.valid():
		return AmbiguousDate
	case c.valid():
		*order = DayFirst
	case swapped.valid():
		*order = MonthFirst
	}
	if *order == MonthFirst {
		*c = swapped
	}
	return ""
}

func year(text string) (n int, rest string) {
	n, rest = number(text)
	switch {
	case len(text)-len(rest) != 2:
		return n, rest
	case n < 70:
		return 2000 + n, rest
	}
	return 1900 + n, rest
}

func letters(s string) (leading, rest string) {
	i := 0
	for i < len(s) && isLetter(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

func skipSeparator(s string) string {
	for s != "" && (s[0] == '/' || s[0] == '-' || s[0] == ' ' || s[0] == '.' || s[0] == ',') {
		s = s[1:]
	}
	return s
}

func skipToTime(s string) string {
	if s != "" && (s[0] == ':' || s[0] == 'T' || s[0] == '_') {
		return s[1:]
	}
	return strings.TrimLeft(s, " ,@")
}

// monthNamed takes an English name or its first three letters or more. It gives 0 for any other.
func monthNamed(name string) int {
	const short = "janfebmaraprmayjunjulaugsepoctnovdec"
	for i := 0; len(name) >= 3 && i < len(short); i += 3 {
		if name[0]|0x20 == short[i] && name[1]|0x20 == short[i+1] && name[2]|0x20 == short[i+2] {
			if month := i/3 + 1; len(name) == 3 || abbreviates(name, time.Month(month).String()) {
				return month
			}
		}
	}
	return 0
}

func isWeekday(name string) bool {
	for day := range time.Weekday(7) {
		if len(name) >= 3 && abbreviates(name, day.String()) {
			return true
		}
	}
	return false
}

func abbreviates(short, full string) bool {
	return len(short) <= len(full) && strings.EqualFold(short, full[:len(short)])
}
