package logformat

import "strings"

// Caddy's access log, as JSON or in its console form. Its time is the end, its
// duration is in seconds and its size is the body's.
func init() {
	register(cutCaddyConsole)
	registerDialect(dialect{
		format: "caddy",
		marks: "ts+request.remote_ip ts+request.client_ip ts+request.remote_addr ts+logger+request.host " +
			"request.remote_ip+request.proto request.remote_addr+request.proto",
		names:  map[string]*field{"ts time timestamp": endTime, "duration latency": seconds, "size": bodySize},
		finish: finishCaddy,
	})
}

func finishCaddy(e *Entry) Reason {
	if name := e.text[loggerSlot]; strings.HasPrefix(name, "http.") && !strings.HasPrefix(name, "http.log.access") { // an error's line repeats its request
		return OtherMessage
	}
	return ""
}

// cutCaddyConsole reads time, level, logger, message and JSON, parted by tabs.
func cutCaddyConsole(line string, e *Entry) Reason {
	stamp, rest, _ := strings.Cut(line, "\t")
	_, rest, _ = strings.Cut(rest, "\t")
	name, rest, _ := strings.Cut(rest, "\t")
	_, object, _ := strings.Cut(rest, "\t")
	if !strings.HasPrefix(name, "http.") || !strings.HasPrefix(object, "{") {
		return Unknown
	}
	e.set(logger, name)
	e.set(endTime, stamp)
	if why := finishCaddy(e); why != "" {
		return why
	}
	d, ok := e.setJSON(`{"ts":"","logger":"",` + object[1:]) // with the keys that the console form leaves out
	if !ok {
		return Unknown
	}
	return e.finishNamed(d, "caddy")
}
