package logformat

import "strings"

// The W3C extended format of IIS, Azure's App Service and several CDNs, whose
// columns a #Fields line names. Its time is the end, in UTC, and its size counts headers.
func init() {
	registerHeading(w3cHeading)
	registerDialect(dialect{
		format: "w3c",
		marks:  "cs-uri cs-uri-stem",
		names: map[string]*field{
			"time timestamp TimeGenerated TimeGeneratedUTC": w3cTime,
			// IIS's Advanced Logging can have local times, beside UTC or in its place.
			"date-local": date.ranked(-1), "time-local": endTime.ranked(-1),
		},
		finish: finishW3C,
	})
}

var w3cTime = &field{slot: timeSlot, stamp: AtEnd, utc: true}

func finishW3C(e *Entry) Reason {
	// The draft has time-taken in seconds, with decimals. IIS writes whole milliseconds.
	if e.from[elapsedSlot] == someElapsed {
		if e.from[elapsedSlot] = milliseconds; strings.Contains(e.text[elapsedSlot], ".") {
			e.from[elapsedSlot] = seconds
		}
	}
	e.text[agentSlot] = unplus(e.text[agentSlot])
	return ""
}

// unplus restores a User-Agent in which each space was logged as +.
func unplus(agent string) string {
	if strings.Contains(agent, " ") {
		return agent
	}
	return strings.ReplaceAll(agent, "+", " ")
}

func w3cHeading(line string, m *mapping) *format {
	const directive = "#fields:"
	if len(line) < len(directive) || !strings.EqualFold(line[:len(directive)], directive) {
		return nil
	}
	labels := strings.Fields(strings.Clone(line[len(directive):])) // they outlast their line
	columns, d := columnsOf(labels, m)
	return &format{func(line string, e *Entry) Reason {
		tabbed := strings.Count(line, "\t") >= len(columns)-1 && len(columns) > 1
		for i, f := range columns {
			if line == "" {
				return shortOfColumns(i, e)
			}
			var value string
			value, line = cutW3CValue(line, tabbed)
			e.setNamed(labels[i], f, value)
		}
		e.Kind.Extra = line != ""
		if day := e.text[dateSlot]; day != "" && !isDigit(day[0]) {
			return Unknown
		}
		return e.finishNamed(d, "w3c")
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
