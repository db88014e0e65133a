package logformat

import (
	"strings"
	"time"
)

// DateOrder says how to read a date such as 01/02/2024.
type DateOrder uint8

// The orders.
const (
	OrderUnknown DateOrder = iota
	DayFirst
	MonthFirst
)

// moment is a time as read.
type moment struct {
	unixNano int64
	zoneless bool
}

// lastSecond is the start of 2100. A later time is taken for a misread field.
const lastSecond = 4102444800

// readTime reads a time in any usual spelling. A date that shows the order of
// day and month sets order.
func readTime(text string, f *field, order *DateOrder) (moment, Reason) {
	if f.layout != "" {
		t, err := time.Parse(f.layout, text)
		if err != nil || t.Unix() < 0 || t.Unix() > lastSecond {
			return moment{}, badTime
		}
		if !strings.Contains(f.layout, "MST") {
			return moment{t.UnixNano(), !strings.Contains(f.layout, "-07")}, ""
		}
		text = t.Format("2006-01-02 15:04:05.999999999 MST") // package time knows only the machine's own zone by name
	}
	if t, ok := readCommonTime(text); ok && f.unit == 0 {
		return t, ""
	}
	if len(text) > 2 && text[0] == '[' && text[len(text)-1] == ']' {
		text = text[1 : len(text)-1]
	}
	if len(text) >= len("20060102T150405") && text[8] == 'T' && isWhole(text[:8]) { // ISO 8601's basic form
		text = text[:4] + "-" + text[4:6] + "-" + text[6:11] + ":" + text[11:13] + ":" + text[13:]
	}
	if leading, rest := digits(text); leading != "" && (len(leading) > 8 || f.unit != 0) || len(leading) > 0 && rest == "" {
		return readEpoch(text, leading, f.unit)
	}
	c, rest, why := readDate(text, order)
	if why != "" {
		return moment{}, why
	}
	return c.withTimeOfDay(rest)
}

// readCommonTime reads 02/Jan/2006:15:04:05 -0700 by the places of its digits.
// Most logs have that form, and the general reader takes a twentieth of their whole time.
func readCommonTime(s string) (t moment, ok bool) {
	if len(s) != len("02/Jan/2006:15:04:05 -0700") || s[2] != '/' || s[6] != '/' || s[11] != ':' || s[14] != ':' || s[17] != ':' || s[20] != ' ' {
		return t, false
	}
	ok = s[21] == '+' || s[21] == '-'
	two := func(at int) int {
		ok = ok && isDigit(s[at]) && isDigit(s[at+1])
		return int(s[at]-'0')*10 + int(s[at+1]-'0')
	}
	c := civil{year: 100*two(7) + two(9), month: monthNamed(s[3:6]), day: two(0)}
	hour, minute, second, zoneHours, zoneMinutes := two(12), two(15), two(18), two(22), two(24)
	if !ok || !c.valid() || hour > 23 || minute > 59 || second > 60 || zoneHours > 14 || zoneMinutes > 59 {
		return t, false
	}
	offset := zoneHours*3600 + zoneMinutes*60
	if s[21] == '-' {
		offset = -offset
	}
	return moment{unixNano: (c.days()*86400 + int64(hour*3600+minute*60+second-offset)) * 1e9}, true
}

// readTimeInAnyOrder is for telling whether text is a time, whichever of day and month comes first.
func readTimeInAnyOrder(text string, f *field) (moment, bool) {
	for _, order := range [...]DateOrder{DayFirst, MonthFirst} {
		if t, why := readTime(text, f, &order); why == "" {
			return t, true
		}
	}
	return moment{}, false
}

// readEpoch tells seconds from their thousandths and so on by the count of digits.
func readEpoch(text, leading string, unit time.Duration) (moment, Reason) {
	if unit == 0 {
		switch n := len(leading); {
		case n < 9:
			return moment{}, badTime // an offset, a spreadsheet's day number or 20240131
		case n <= 10:
			unit = time.Second
		case n == 14:
			return readTime(text, &field{layout: "20060102150405"}, nil)
		case n <= 13:
			unit = time.Millisecond
		case n <= 16:
			unit = time.Microsecond
		default:
			unit = time.Nanosecond
		}
	}
	d, ok := scaled(text, unit)
	if !ok || d > lastSecond*time.Second {
		return moment{}, badTime
	}
	return moment{unixNano: int64(d)}, ""
}

// isTimeOfDay reports whether text begins as 9:30 or 09:30 does.
func isTimeOfDay(text string) bool {
	hour, rest := digits(text)
	return (len(hour) == 1 || len(hour) == 2) && strings.HasPrefix(rest, ":")
}

func (c civil) withTimeOfDay(text string) (moment, Reason) {
	if !isTimeOfDay(text) {
		return moment{}, badTime
	}
	hour, text := number(text)
	minute, text := number(text[1:])
	second, part := 0, time.Duration(0)
	if text != "" && text[0] == ':' {
		second, text = number(text[1:])
		if len(text) > 1 && (text[0] == '.' || text[0] == ',') {
			var decimals string
			decimals, text = digits(text[1:])
			part = fraction(decimals, time.Second)
		}
	}
	text = strings.TrimPrefix(skipSpace(text), "\u202f")
	if len(text) >= 2 && text[1]|0x20 == 'm' && (text[0]|0x20 == 'a' || text[0]|0x20 == 'p') && hour <= 12 {
		if hour %= 12; text[0]|0x20 == 'p' {
			hour += 12
		}
		text = skipSpace(text[2:])
	}
	if c.year == 0 && len(text) >= 4 && isWhole(text[len(text)-4:]) { // as ctime puts it
		c.year, _ = number(text[len(text)-4:])
		text = trimSpace(text[:len(text)-4])
	}
	offset, ok := readZone(text)
	if !ok || !c.valid() || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60 {
		return moment{}, badTime
	}
	unix := c.days()*86400 + int64(hour*3600+minute*60+second-offset)
	return moment{unix*1e9 + int64(part), text == ""}, ""
}

// zoneHours has the names that mean one offset only: CST, IST and BST do not.
var zoneHours = map[string]int{
	"": 0, "Z": 0, "z": 0, "UTC": 0, "GMT": 0, "UT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3,
	"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "KST": 9,
	"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}

// readZone gives a zone's offset in seconds east of UTC.
func readZone(text string) (offset int, ok bool) {
	if len(text) > 4 && (text[:3] == "UTC" || text[:3] == "GMT") {
		text = text[3:]
	}
	if text == "" || text[0] != '+' && text[0] != '-' {
		hours, ok := zoneHours[text]
		return hours * 3600, ok
	}
	hours, rest := number(text[1:])
	minutes := 0
	if len(text)-len(rest) == 5 {
		hours, minutes = hours/100, hours%100
	} else if strings.HasPrefix(rest, ":") {
		minutes, rest = number(rest[1:])
	}
	if offset = hours*3600 + minutes*60; text[0] == '-' {
		offset = -offset
	}
	// A name may follow the offset.
	return offset, hours >= 0 && hours <= 14 && minutes >= 0 && minutes < 60 && (rest == "" || rest[0] == ' ')
}

// number cuts up to four digits from the front of s. It is -1 if there are none or more.
func number(s string) (n int, rest string) {
	i := 0
	for ; i < len(s) && i < 5 && isDigit(s[i]); i++ {
		n = n*10 + int(s[i]-'0')
	}
	if i == 0 || i > 4 {
		return -1, s
	}
	return n, s[i:]
}
