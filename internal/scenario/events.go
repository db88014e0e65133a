package scenario

// EventLogs is how an experiment keeps its event logs. It changes no result.
type EventLogs string

// The choices. The zero EventLogs is PlainLogs.
const (
	PlainLogs EventLogs = "plain"
	ZstdLogs  EventLogs = "zstd"
	NoLogs    EventLogs = "none"
)

func (e EventLogs) check(c checker) {
	if e != "" {
		oneOf(c, "", e, PlainLogs, ZstdLogs, NoLogs)
	}
}
