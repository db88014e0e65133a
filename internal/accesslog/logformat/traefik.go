package logformat

// Traefik's access log as JSON. Its time is the start, its duration is in
// nanoseconds and its size is the body's. Its other form is in common.go.
func init() {
	registerDialect(dialect{
		names: map[string]*field{
			"startutc": startTime, "startlocal": startTime, "clienthost": {slot: clientSlot, rank: 1}, "requestaddr": {slot: hostSlot, rank: 1},
			"downstreamstatus": traefikStatus, "downstreamcontentsize": bodySize,
		},
		settle: settleTraefik,
	})
}

var traefikStatus = &field{slot: statusSlot, rank: 1}

func settleTraefik(e *Entry) (why Reason, mine bool) {
	if e.from[statusSlot] != traefikStatus {
		return "", false
	}
	e.Kind.Format = "traefik-json"
	e.retype(someElapsed, nanoseconds)
	e.retype(someTime, endTime) // without StartUTC there is only the time of logging
	return "", true
}
