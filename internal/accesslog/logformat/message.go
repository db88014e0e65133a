package logformat

import "strings"

// What servers and collectors say besides requests. Such lines are mixed in by
// Docker and the journal, and are no sign that a log was misread.
func init() { formats = append(formats, messages) }

var messages = &format{cutMessage}

var messageBeginnings = []string{
	"-- ",                                                                                     // journalctl
	"/docker-entrypoint",                                                                      // nginx's image
	"10-listen-on-ipv6",                                                                       // likewise
	"Attaching to ",                                                                           // docker compose
	"==> ",                                                                                    // tail
	"AH0",                                                                                     // Apache
	`time="`,                                                                                  // Traefik
	"[NOTICE]", "[WARNING]", "[ALERT]", "Proxy ", "Server ", "Connect from ", "Health check ", // HAProxy
}

func cutMessage(line string, _ *Entry) Reason {
	for _, beginning := range messageBeginnings {
		if strings.HasPrefix(line, beginning) {
			return OtherMessage
		}
	}
	day, rest := word(line)
	clock, rest := word(rest)
	next, _ := word(rest)
	switch {
	case strings.HasPrefix(clock, "app[") || strings.HasPrefix(clock, "heroku[") && !strings.HasPrefix(clock, "heroku[router]"),
		strings.HasSuffix(line, ": SSL handshake failure"),                                                         // HAProxy
		strings.HasPrefix(day, "[") && beginsWithISODate(day[1:]) && strings.Contains(clock, "]["),                 // Envoy
		len(day) == len("2006/01/02") && day[4] == '/' && isTimeOfDay(clock) && strings.HasSuffix(clock+next, "|"), // Squid's cache.log
		len(day) == len("2006/01/02") && day[4] == '/' && isTimeOfDay(clock) && strings.HasPrefix(next, "["),       // nginx's error log
		len(day) == len("[Mon") && day[0] == '[' && isWeekday(day[1:]) && strings.Contains(rest, "] ["),            // Apache's
		strings.HasPrefix(day, "{") && strings.Contains(line, `"level":`) && strings.Contains(line, `"msg":`) && !strings.Contains(line, `tatus"`):
		return OtherMessage
	}
	return Unknown
}
