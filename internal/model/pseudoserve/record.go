package pseudoserve

import (
	"net/http"
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Status is the HTTP status that carries a verdict.
func (v Verdict) Status() int {
	switch v {
	case Send:
		return http.StatusOK
	case Refer:
		return http.StatusTemporaryRedirect
	}
	return http.StatusServiceUnavailable
}

// RequestEvent is the superserver's record of a call that got this verdict, or none.
func RequestEvent(c *scenario.Crowd, client string, file int, v Verdict, start, end time.Duration) event.Event {
	e := event.Event{Kind: event.Server, Start: start, End: end, Client: client, URL: FilePath(file), Status: v.Status(), Bytes: c.MessageBytes}
	switch v {
	case Send:
		e.Outcome, e.Size = event.Fetched, c.Files[file].Size
		e.Bytes += e.Size
	case Refer:
		e.Outcome = event.Referred
	case RetryLater:
		e.Outcome = event.Refused
	default:
		e.Outcome, e.Status, e.Bytes = event.Aborted, 0, 0
	}
	return e
}

// ReportPath is the URL to which peers report.
const ReportPath = "/ready"

// ReportEvent is the superserver's record of a peer's report.
func ReportEvent(c *scenario.Crowd, client string, at time.Duration) event.Event {
	return event.Event{
		Kind: event.Server, Outcome: event.Reported, Start: at, End: at, Client: client, URL: ReportPath,
		Status: http.StatusOK, Bytes: c.MessageBytes,
	}
}
