package logformat

import (
	"fmt"
	"strings"
)

// Advise says what a user can do about a line that was not read, and why.
func (s Scanner) Advise(line string, why Reason) string {
	const paste = "paste its Squid logformat, Apache LogFormat or nginx log_format string into --log-format (workload.log_format in a scenario)."
	line = trimSpace(line)
	first, rest := word(line)
	second, _ := word(rest)
	switch {
	case s.given != nil:
		return "Check that --log-format is the layout that wrote it, or leave it out to have the format detected."
	case why == badTime:
		return "Its time is unreadable. It needs a date and a time of day, as in 2025-07-01T12:00:00Z, or Unix seconds; a zone such as CST or IST must be an offset."
	case why != Unknown && why != badJSON:
		return fmt.Sprintf("The cause: %s.", why)
	case strings.Count(line, "\x00") > 0 || strings.ContainsAny(line, "\x01\x02\x03\x04\x05\x06"):
		return "The file is not text."
	case line == "[" || line == "{" || strings.HasPrefix(line, "[{"):
		return "JSON must have one request a line, as jq -c gives it, or be a HAR file."
	case why == badJSON:
		return "It is not a whole JSON object."
	case first[0] == '{':
		return "JSON needs a time, a URL and a status, under names such as time, url and status. For other names, " + paste
	case first == "tls" && second == "2.0":
		return "A Network Load Balancer logs connections, not requests."
	case beginsWithISODate(first) && len(first) == len("2006-01-02") && isTimeOfDay(second) && !strings.ContainsAny(line, ",;"):
		return "If it is a W3C log, it needs the #Fields line that names its columns. If the server has a layout of its own, " + paste
	}
	for _, separator := range []byte("\t,;") {
		if n := strings.Count(line, string(separator)); n >= 2 && n < maxColumns && !strings.Contains(line, " HTTP/") {
			return fmt.Sprintf("A table needs a row of column names, and no %s column was found. Name them time, client, method, url, status and bytes.",
				newTable(line, separator).lacks())
		}
	}
	return "If the server has a layout of its own, " + paste
}
