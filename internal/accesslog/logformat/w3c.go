package logformat

import "strings"

// The W3C extended format of IIS and CloudFront, whose columns a #Fields line
// names. Its time is the end, in UTC, and its size counts headers.
func init() {
	registerHeading(w3cHeading)
	registerDialect(dialect{
		names: map[string]*field{
			"cip": client, "cdns": otherClient, "originalip": forwarded, "csmethod": method, "csuri": w3cURL, "csuristem": w3cStem, "csuriquery": query,
			"xhostheader": cloudFrontHost, "scstatus": status, "scbytes": sentSize, "sccontentlen": cloudFrontLength,
			"xedgelocation": cloudFrontMark, "xedgedetailedresulttype": result, "saction": result, "rscontenttype": contentType,
		},
		settle: settleW3C,
	})
}

var (
	w3cTime          = &field{slot: timeSlot, stamp: AtEnd, utc: true}
	w3cURL           = &field{slot: targetSlot, rank: 1}
	w3cStem          = &field{slot: targetSlot}
	cloudFrontHost   = &field{slot: hostSlot, rank: 1} // cs(Host) is the distribution's own name
	cloudFrontTime   = &field{slot: timeSlot, stamp: AtEnd, unit: 1e6}
	cloudFrontLength = &field{slot: bodySlot}
	cloudFrontMark   = &field{slot: loggerSlot}
)

func w3cHeading(line string) *format {
	const directive = "#fields:"
	if len(line) < len(directive) || !strings.EqualFold(line[:len(directive)], directive) {
		return nil
	}
	var columns []*field
	for name := range strings.FieldsSeq(line[len(directive):]) {
		columns = append(columns, named[plainName(name)])
	}
	return &format{func(line string, e *Entry) Reason {
		tabbed := strings.Count(line, "\t") >= len(columns)-1 && len(columns) > 1
		for i, f := range columns {
			if line == "" {
				return shortOfColumns(i, e)
			}
			var value string
			value, line = cutW3CValue(line, tabbed)
			e.set(f, value)
		}
		e.Kind.Extra = line != ""
		if day := e.text[dateSlot]; day != "" && !isDigit(day[0]) {
			return Unknown
		}
		return e.settleNamed("w3c")
	}}
}

// shortOfColumns tells a damaged row from a line of something else.
func shortOfColumns(found int, e *Entry) Reason {
	if day := e.text[dateSlot] + e.text[timeSlot]; found < 2 || day == "" || !isDigit(day[0]) {
		return Unknown
	}
	return badColumns
}

func cutW3CValue(line string, tabbed bool) (value, rest string) {
	if tabbed {
		value, rest, _ = strings.Cut(line, "\t")
		return strings.Trim(value, `"`), rest
	}
	if value, rest, ok := quoted(line); ok {
		return strings.ReplaceAll(value, `""`, `"`), rest
	}
	return word(line)
}

func settleW3C(e *Entry) (why Reason, mine bool) {
	if f := e.from[targetSlot]; f != w3cStem && f != w3cURL {
		return "", false
	}
	e.Kind.Format = "w3c"
	e.retype(someTime, w3cTime)
	cloudFront := e.from[loggerSlot] == cloudFrontMark || e.from[hostSlot] == cloudFrontHost
	// The draft has time-taken in seconds, with decimals. IIS writes whole milliseconds.
	if cloudFront || strings.Contains(e.text[elapsedSlot], ".") {
		e.retype(someElapsed, seconds)
	} else {
		e.retype(someElapsed, milliseconds)
	}
	if !cloudFront {
		if agent := e.text[agentSlot]; !strings.Contains(agent, " ") {
			e.text[agentSlot] = strings.ReplaceAll(agent, "+", " ")
		}
		return "", true
	}
	e.Kind.Format = "cloudfront"
	e.retype(named["timestampms"], cloudFrontTime)
	for _, s := range [...]slot{targetSlot, querySlot, refererSlot} { // it escapes the escapes
		e.text[s] = strings.ReplaceAll(e.text[s], "%25", "%")
	}
	e.text[agentSlot] = unpercent(unpercent(e.text[agentSlot]))
	e.text[typeSlot], e.text[forwardedSlot] = unpercent(e.text[typeSlot]), unpercent(e.text[forwardedSlot])
	return "", true
}
