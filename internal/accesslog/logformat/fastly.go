package logformat

// Fastly lets each customer write the format. These are the names in its default
// JSON and in its examples, whose time is the start. Its older default is the Common Log Format.
func init() {
	registerDialect(dialect{
		format: "fastly",
		marks:  "response_state fastly_server fastly_is_edge time_elapsed+request_user_agent",
		names: map[string]*field{
			"timestamp": {slot: timeSlot, stamp: AtStart, utc: true}, "time_elapsed": microseconds, "time_to_first_byte": delaySeconds,
			"response_state": cacheStatus, "resp_body_size": bodySize, "fastly_is_edge": logger,
		},
		finish: func(e *Entry) Reason {
			if e.text[loggerSlot] == "false" { // a shield logs again what an edge has missed
				return betweenServers
			}
			return ""
		},
	})
}
