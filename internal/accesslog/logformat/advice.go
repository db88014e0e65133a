package logformat

import (
	"fmt"
	"slices"
	"strings"
)

const (
	pasteAdvice   = "paste its layout string from the configuration of Apache, nginx, Squid, HAProxy or Envoy into --log-format (workload.log_format in a scenario)."
	mappingAdvice = "Say which is which, as in --log-format 'time=at,client=who,url=link,status=code,bytes=sent'."
)

// Advise says what a user can do about a line that was not read, and why. It
// can say more with some of the unread lines that follow.
func (s Scanner) Advise(line string, why Reason, following ...string) string {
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
	case why == badJSON:
		return "It is not a whole JSON object."
	case first[0] == '{':
		return "JSON needs a time, a URL and a status, and their keys were not recognised. " + mappingAdvice
	case first == "tls" && second == "2.0":
		return "A Network Load Balancer logs connections, not requests."
	case strings.Contains(line, " dyno=") && strings.Contains(line, " fwd="):
		return "Heroku's lines need the time that comes before them, with its year, as heroku logs writes it."
	}
	if !strings.Contains(line, "/") { // a row of data would have a URL
		for _, separator := range []byte("\t,;") {
			if n := strings.Count(line, string(separator)); n >= 2 && n < maxColumns {
				return fmt.Sprintf("A table needs a row of column names, and no %s column was found. %s", newTable(line, separator, s.mapping).lacks(), mappingAdvice)
			}
		}
	}
	advice := "If the server has a layout of its own, " + pasteAdvice
	if g := guessLayout(append([]string{line}, following...)); g != nil {
		advice = strings.Join(slices.Concat(
			[]string{fmt.Sprintf("Judging by the values, --log-format '%s' may read it.", g.layout)}, g.doubts,
			[]string{"Give that to inspect, and check the fields that it shows."}), " ")
	}
	if beginsWithISODate(first) && len(first) == len("2006-01-02") && isTimeOfDay(second) {
		return "If it is a W3C log, it needs the #Fields line that names its columns. " + advice
	}
	return advice
}
