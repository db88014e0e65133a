package logformat

// Heroku's router, which logs key=value pairs after the time at which the request ended.
func init() {
	registerDialect(dialect{
		format: "heroku",
		marks:  "dyno+fwd",
		names:  map[string]*field{"fwd": client, "service": milliseconds, "path": target, "code": nil},
		finish: func(e *Entry) Reason {
			if e.from[timeSlot] == someTime {
				e.from[timeSlot] = endTime
			}
			return ""
		},
	})
}
