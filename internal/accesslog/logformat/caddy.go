package logformat

import "strings"

// Caddy's access log, as JSON or in its console form. Its time is the end, its
// duration is in seconds and its size is the body's.
func init() {
	register(cutCaddyConsole)
	registerDialect(dialect{
		names:  map[string]*field{"ts": caddyTime, "requestclientip": caddyClient, "requestremoteip": caddyPeer, "requestremoteaddr": caddyPeer},
		settle: settleCaddy,
	})
}

var (
	caddyTime   = &field{slot: timeSlot}
	caddyClient = &field{slot: clientSlot, rank: 1} // found behind its trusted proxies
	caddyPeer   = &field{slot: clientSlot}
)

func settleCaddy(e *Entry) (why Reason, mine bool) {
	name, from := e.text[loggerSlot], e.from[clientSlot]
	if !strings.HasPrefix(name, "http.") && (e.from[timeSlot] != caddyTime || from != caddyClient && from != caddyPeer) {
		return "", false
	}
	if name != "" && !strings.HasPrefix(name, "http.log.access") { // an error's line repeats its request
		return OtherMessage, true
	}
	e.Kind.Format = "caddy"
	e.from[timeSlot] = endTime
	e.retype(someElapsed, seconds)
	e.retype(someSize, bodySize)
	return "", true
}

// cutCaddyConsole reads time, level, logger, message and JSON, parted by tabs.
func cutCaddyConsole(line string, e *Entry) Reason {
	stamp, rest, _ := strings.Cut(line, "\t")
	_, rest, _ = strings.Cut(rest, "\t")
	name, rest, _ := strings.Cut(rest, "\t")
	_, object, _ := strings.Cut(rest, "\t")
	if !strings.HasPrefix(name, "http.") || !strings.HasPrefix(object, "{") || !e.setJSON(object) {
		return Unknown
	}
	e.set(logger, name)
	e.set(caddyTime, stamp)
	why, _ := settleCaddy(e)
	return why
}
