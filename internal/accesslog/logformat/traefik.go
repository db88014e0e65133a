package logformat

// Traefik's access log as JSON. Its time is the start, its duration is in
// nanoseconds and its size is the body's. Its other form is in common.go.
func init() {
	registerDialect(dialect{
		format: "traefik-json",
		marks:  "DownstreamStatus",
		names: map[string]*field{
			"RequestAddr": host.ranked(1), "Duration": nanoseconds,
			"time": endTime, // without StartUTC there is only the time of logging
		},
	})
}
